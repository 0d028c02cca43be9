"""The simulator: the world, the retina, the agent, and the loop that joins them."""
