"""From samples to frames of features, block by block."""
