"""Gaussians, their likelihoods, graphs of states, and the searches over them."""
