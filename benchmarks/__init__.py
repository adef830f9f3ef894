"""Accuracy, speed and memory, beside peers. Each module is a command that writes to docs/results/."""
