"""The first pass: where the nearest voice speaks, and what a small network and one search make of it."""
