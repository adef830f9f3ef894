"""Scoring against manual labels."""
