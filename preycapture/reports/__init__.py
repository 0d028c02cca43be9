"""Statistics, figures and pages, made from runs and tracks."""
