"""Training with torch: the small network, and what the ear's head shares with it."""
