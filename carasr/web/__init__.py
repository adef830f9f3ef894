"""The local web page and the API behind it."""
