"""The search of `tune`: an agent's best settings, at a given cost in spikes."""
