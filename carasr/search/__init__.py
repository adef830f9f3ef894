"""Viterbi over graphs of HMM states, on one table of scores."""
