"""The second pass: what an utterance says, and how sure that is."""
