"""The published algorithms by name: on the engine, and as their plain references."""

from gpuaco.algorithms.published import references
from gpuaco.algorithms.published.e2aca import E2aca
from gpuaco.algorithms.published.haco import Haco
from gpuaco.algorithms.published.iacs import Iacs
from gpuaco.algorithms.published.paco import Acs, Paco, PsAco
from gpuaco.algorithms.published.search import PublishedSearch

__all__ = ["ALGORITHMS", "REFERENCES", "Acs", "E2aca", "Haco", "Iacs", "Paco", "PsAco"]

ALGORITHMS: dict[str, type[PublishedSearch]] = {
    "paco": Paco,
    "acs": Acs,
    "ps-aco": PsAco,
    "e2aca": E2aca,
    "haco": Haco,
    "iacs": Iacs,
}
REFERENCES = {name: references.twin_of(name, algorithm) for name, algorithm in ALGORITHMS.items()}
