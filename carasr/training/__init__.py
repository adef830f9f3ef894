"""Learning models, endpointers and bias tables from recordings."""
