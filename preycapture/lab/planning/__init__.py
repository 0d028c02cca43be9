"""Planning an experiment: which prey, and how many strikes."""
