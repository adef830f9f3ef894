"""Listening as it happens: a microphone or a pipe, a key to talk with, a level meter, and events as JSON."""
