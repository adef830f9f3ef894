"""Speech with its labels, in simulated cars, for networks to learn from."""
