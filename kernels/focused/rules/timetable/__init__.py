"""The timetable by trials: for traffic, rests, longest rides, a break's load, and lateness with breaks."""

from . import rule  # noqa: F401 (which declares it)
