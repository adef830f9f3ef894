"""Any other language: its words from a dictionary or from espeak-ng, and its numbers from num2words."""
