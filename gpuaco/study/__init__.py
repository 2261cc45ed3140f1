"""Instances by algorithms by seeds, and what a paper needs of that."""
