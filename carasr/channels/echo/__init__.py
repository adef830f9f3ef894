"""Cancelling the loudspeakers in the microphone, given the signal that they are fed."""
