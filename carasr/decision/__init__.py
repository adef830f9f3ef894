"""Whether what the search found is what was said: evidence, one fitted model, one probability."""
