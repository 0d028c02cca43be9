"""Fitting LN and LfN to a recorded cell's spikes."""
