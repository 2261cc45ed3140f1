"""A plan in use: what is history by now, what is locked, and what is left to plan."""

from gpuaco.replanning.reviewing import check, insertions, reviewed

__all__ = ["check", "insertions", "reviewed"]
