"""Listening as it happens: a microphone or a pipe, a wake phrase, and a level meter."""
