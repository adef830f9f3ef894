"""Training the learned front end, with torch, on speech in simulated cars."""
