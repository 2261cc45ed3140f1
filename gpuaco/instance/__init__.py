"""The problem: its data, their validation, the metrics, and random instances."""

from gpuaco.instance.building import ROUNDING_NOTE, Instance
from gpuaco.instance.fleet import Vehicle

__all__ = ["ROUNDING_NOTE", "Instance", "Vehicle"]
