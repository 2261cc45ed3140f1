"""An iteration of colonies that each have their own problem, knobs and pheromone."""

from typing import NamedTuple

import numpy as np

from ...lanes import warp
from ..colony.rounds import RICH_SEARCH, SEARCH, run_colony
from ..layout import Launch
from .shelving import shelved_up_to

_launch_of = shelved_up_to(Launch._fields.index("tours"))


class Shelf(NamedTuple):
    launch: Launch  # up to the tours, it holds the arrays that all colonies' lie in
    rows: np.ndarray  # int64 [colony, column]
    blocks: int  # on a CPU each runs several colonies, since a call from Python takes long


def search_each(shelf: Shelf, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    for colony in range(block, len(shelf.rows), shelf.blocks):
        run_colony(_launch_of(shelf.launch, shelf.rows, colony), colony, lane, lanes, shared)
        if warp() > 1:
            break


SEARCH_EACH, RICH_SEARCH_EACH = (kernel._replace(body=search_each) for kernel in (SEARCH, RICH_SEARCH))
