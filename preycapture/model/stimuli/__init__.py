"""Stimuli for experiments on a retina alone, and a way to play them."""
