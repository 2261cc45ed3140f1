"""Travel between points on the globe: by road from a map file or an OSRM server, or in straight lines."""

from gpuaco.formats.roads.map_file import MapFile
from gpuaco.formats.roads.osrm import RoadRouter
from gpuaco.formats.roads.routers import Router, StraightLines, Table
from gpuaco.formats.roads.server import Osrm

__all__ = ["MapFile", "Osrm", "RoadRouter", "Router", "StraightLines", "Table"]
