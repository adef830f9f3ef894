"""Bytes in, plain data out: audio, text, labels, corpora and stored models."""
