"""The turn: when an utterance is over, who may give a command, and what has been taken back."""
