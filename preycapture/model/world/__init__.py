"""Flies, arenas and what the eye sees of them."""
