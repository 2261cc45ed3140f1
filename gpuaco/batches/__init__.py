"""Solving many instances at once."""
