"""Turns what users bring into one validated, sorted sample. Internal."""
