"""Roads from a file of OpenStreetMap, with no server."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from gpuaco.errors import InputError, RoutingError
from gpuaco.files import PathLike
from gpuaco.formats.roads.cache import cache_folder
from gpuaco.formats.roads.engines import BLOCK, Engine, engine_for
from gpuaco.formats.roads.modes import CAR, MODES, Mode, assumptions, mode_of
from gpuaco.formats.roads.osrm import Answer, RefusalError, RoadRouter, Value
from gpuaco.formats.roads.preparation import BASE, format_of
from gpuaco.formats.roads.programs import installed
from gpuaco.formats.roads.routers import Table
from gpuaco.formats.roads.shelf import Shelf
from gpuaco.instance.validation import RowNamer
from gpuaco.text import listed, printable


class MapFile(RoadRouter):
    """It keeps to the file as it was when first needed, so that shapes and tables agree."""

    option = "--roads"
    has_profiles = True

    def __init__(self, file: PathLike, cache: PathLike | None = None, snap: float | None = None) -> None:
        super().__init__(snap, BLOCK)
        installed()
        self._file = Path(file).expanduser().absolute()
        if not self._file.is_file():
            raise RoutingError(f"--roads needs a map file, and there is none at {file}", code="missing")
        if (folder := cache_folder(cache, "maps")) is None:
            raise InputError("--roads needs a folder for the prepared map, so --osrm-cache cannot be none")
        self._shelf, self._content = Shelf(folder.absolute()), ""
        self._open: dict[Mode, _Prepared] = {}
        self.seconds = 0.0  # spent on preparing, and on tables

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_open": {}}

    def require_profiles(self, profiles: Iterable[str]) -> None:
        if unknown := [name for name in dict.fromkeys(profiles) if mode_of(name) is None]:
            raise InputError(
                f"--roads does not know which roads are open to the profile{'s' * bool(unknown[1:])} "
                f"{listed(unknown)}; give such a vehicle one of {listed([mode.name for mode in MODES])}",
                code="speed",
            )

    def table(self, lonlats: np.ndarray, profile: str, name_row: RowNamer, *, may_skip: bool) -> Table:
        began = time.monotonic()
        table = super().table(lonlats, profile, name_row, may_skip=may_skip)
        self.seconds += time.monotonic() - began
        return table._replace(notes=assumptions(profile) + table.notes)

    def _source(self, profile: str) -> "_Prepared":
        self.require_profiles([profile])
        mode = mode_of(profile) or CAR
        if mode not in self._open or not self._open[mode].engine.is_running:
            programs = installed()
            try:
                if not self._content:
                    format_of(self._file)
                    self._content = self._shelf.content_of(self._file)
            except OSError as error:
                raise RoutingError(f"cannot read {self._file}: {error.strerror}") from error
            folder = self._shelf.prepared(self._file, self._content, mode, programs)
            self._open[mode] = _Prepared(engine_for(folder / BASE, programs))
        return self._open[mode]


class _Prepared:
    """The map for one mode."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def begin_table(self) -> None:
        """No answer is kept, so there is nothing to forget or to note."""

    def notes(self) -> list[str]:
        return []

    def ask(
        self,
        service: str,
        lonlats: np.ndarray,
        options: dict[str, Any],
        parse: Callable[[Any], Value],
        *,
        may_recall: bool = False,
    ) -> Answer[Value]:
        reply = self.engine.reply(service, lonlats.tolist(), options)
        if (code := reply["code"]) != "Ok":
            raise RefusalError(printable(f"OSRM answers {code}: {reply.get('message', '')}"), code)
        return Answer(parse(reply))
