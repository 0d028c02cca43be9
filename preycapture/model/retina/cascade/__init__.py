"""The adaptive cascade model of Chen et al. 2013."""
