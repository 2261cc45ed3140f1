"""Travel between points on the globe: by road from an OSRM server, or in straight lines."""

from gpuaco.formats.roads.osrm import Osrm
from gpuaco.formats.roads.routers import Router, StraightLines, Table

__all__ = ["Osrm", "Router", "StraightLines", "Table"]
