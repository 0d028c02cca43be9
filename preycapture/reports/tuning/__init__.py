"""`tune`, and what it writes: an agent file for each agent, and a page."""
