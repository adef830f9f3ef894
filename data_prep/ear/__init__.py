"""Training a head on a frozen encoder."""
