"""Each candidate is shown the very path that the animal saw, and aims as it would have."""
