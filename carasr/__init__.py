"""Find the speech in a noisy car and recognise the command."""
