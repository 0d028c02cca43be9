"""`present`: showing a schedule to an animal, and recording its touches."""
