"""OSRM's engine in this process. It needs Python 3.12, and nothing of gpuaco."""

from pathlib import Path
from typing import Any


class InProcess:
    is_running = True

    def __init__(self, base: Path) -> None:
        import osrm

        self._engine = osrm.OSRM(
            storage_config=str(base), algorithm="CH", use_shared_memory=False, use_mmap=True
        )

    def reply(self, service: str, lonlats: list[list[float]], options: dict[str, Any]) -> Any:
        import osrm

        points = list(map(tuple, lonlats))
        try:
            if service == "route":
                reply = self._engine.Route(osrm.RouteParameters(coordinates=points, **options))
                line = list(map(list, reply["routes"][0]["geometry"]["coordinates"]))
                return {"code": "Ok", "routes": [{"geometry": {"coordinates": line}}]}
            reply = self._engine.Table(osrm.TableParameters(coordinates=points, **options))
        except RuntimeError as error:
            code, _, message = str(error).partition(" - ")
            return {"code": code, "message": message}
        ends = {
            side: [{"location": list(own["location"])} for own in reply[side]]
            for side in ("sources", "destinations")
        }
        return {"code": "Ok", **ends} | {
            own: list(map(list, reply[own])) for own in ("distances", "durations")
        }
