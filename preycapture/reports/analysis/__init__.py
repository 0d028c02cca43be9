"""Statistics and measures: intervals, contrasts, firing rates, tracking errors. Nothing draws."""
