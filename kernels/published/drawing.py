"""Random numbers for array operations, the same on every device."""

from typing import NamedTuple

import numpy as np

from ..lanes import WARP
from ..runtime import Kernel, inline
from ..streams import mix, stream
from .problem import CERTAIN, Crew, block_end


class Drawing(NamedTuple):
    crew: Crew  # an item is a row of numbers
    first_colony: int
    numbers: np.ndarray  # out: int32 [item, k], each below CERTAIN


@inline
def draw_numbers(args: Drawing, block: int, lane: int, lanes: int, shared: np.ndarray) -> None:
    crew = args.crew
    for item in range(block * crew.per_block + lane, block_end(crew, block), lanes):
        key = stream(
            crew.seed, crew.turn, args.first_colony + item // crew.per_colony, item % crew.per_colony
        )
        for index in range(args.numbers.shape[1]):
            args.numbers[item, index] = mix(key, index) & (CERTAIN - 1)


DRAW = Kernel(draw_numbers, WARP)
