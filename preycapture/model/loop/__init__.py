"""The closed loop, and the scorer that stands outside it."""
