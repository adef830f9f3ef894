"""The two passes, their confidence, and the stream."""
