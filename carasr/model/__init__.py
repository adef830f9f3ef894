"""What is stored: a model, a car, and the likelihoods that they give."""
