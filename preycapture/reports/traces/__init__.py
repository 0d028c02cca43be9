"""What happens within the trials of a run, step by step and cell by cell."""
