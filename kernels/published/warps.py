"""What the lanes of a warp work out together. All of them must call each function. A CPU has one."""

from ..lanes import ballot, count_bits, lowest_bit, shuffle, warp
from ..pointers import Pointer
from ..runtime import inline


@inline
def running_sum(value: int, lane: int) -> int:
    """Of this lane's value and those of the lanes before it."""
    step = 1
    while step < warp():
        earlier = shuffle(value, lane - step)
        value += earlier if lane >= step else 0
        step *= 2
    return value


@inline
def last_of(value: int) -> int:
    return shuffle(value, warp() - 1)


@inline
def sum_of(value: int, lane: int) -> int:
    return last_of(running_sum(value, lane))


@inline
def least_of(value: int, lane: int) -> int:
    step = 1
    while step < warp():
        value = min(value, shuffle(value, lane ^ step))
        step *= 2
    return value


@inline
def first_of(value: int) -> int:
    """The first lane's value that is not 0, or else 0."""
    votes = ballot(value != 0)
    return shuffle(value, lowest_bit(votes)) if votes else 0


@inline
def line_up(wanted: bool, lane: int) -> tuple[int, int]:
    """How many lanes before this one want a place in a list, and how many in all."""
    votes = ballot(wanted)
    return count_bits(votes & ((1 << lane) - 1)), count_bits(votes)


@inline
def copy_words(source: Pointer, target: Pointer, words: int, lane: int) -> None:
    for index in range(lane, words, warp()):
        target[index] = source[index]
