"""A simulated car: its noises, and what its cabin and microphone do to a voice."""
