"""What a real animal was seen to do: its strikes and its prey's paths."""
