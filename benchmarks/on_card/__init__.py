"""Measures a real GPU, beside its host's cores and the warp model. docs/measuring.md gives the method."""
