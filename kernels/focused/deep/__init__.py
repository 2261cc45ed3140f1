"""The deep ant: it kicks its colony's solution, descends to a local optimum, and keeps that or undoes it."""

from . import ant  # noqa: F401 (for its variants)
