"""Wyoming, the protocol of local voice assistants: speech to text, the wake phrase and intents."""
