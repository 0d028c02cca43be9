"""Tools for a real animal or cell: plan an experiment, show it, and read what came of it."""
