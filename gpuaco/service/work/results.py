"""A result as bytes, without its instance, whose matrices can be read again and may take gigabytes."""

import dataclasses
import io
import pickle
from typing import Any

from gpuaco.engine.digests import digests
from gpuaco.instance import Instance
from gpuaco.result import Result
from gpuaco.service.failures import Refusal


def _shared_parts(instance: Instance) -> dict[str, Any]:
    """An instance that is derived from this one has them too."""
    parts = {name: getattr(instance, name) for name in ("distances", "durations", "router", "request")}
    parts["instance"] = instance
    return {name: part for name, part in parts.items() if part is not None}


def frozen(result: Result, instance: Instance) -> bytes:
    names = {id(part): name for name, part in _shared_parts(instance).items()}

    class Freezer(pickle.Pickler):
        def persistent_id(self, part: Any) -> str | None:
            return names.get(id(part))

    pickle.dump(digests(instance), file := io.BytesIO())
    Freezer(file).dump(dataclasses.replace(result, pheromone=None))
    return file.getvalue()


def thawed(content: bytes, instance: Instance) -> Result:
    class Thawer(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            return _shared_parts(instance)[name]

    if pickle.load(file := io.BytesIO(content)) != digests(instance):
        raise Refusal(
            409, "the roads or the speed have changed since this plan was made; plan.json still has it"
        )
    result: Result = Thawer(file).load()
    return result
