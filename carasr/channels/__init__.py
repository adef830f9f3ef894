"""The front stage: several channels in, and one for each seat out."""
