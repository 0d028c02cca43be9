"""What happens within one trial of a run, step by step and cell by cell."""
