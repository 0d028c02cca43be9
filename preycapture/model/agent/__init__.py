"""Decoders, strike policies, head and tongue. Nothing here can reach the world."""
