"""Stimuli for a real animal: which discs to show, and where to draw them in every frame."""
