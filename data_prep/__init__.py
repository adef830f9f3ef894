"""Recipes: public corpora to manifests, and manifests to the shipped models."""
