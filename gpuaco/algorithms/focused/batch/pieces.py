"""The whole search of a piece, on one device. It is a pure function of the piece, unless that has a clock."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from gpuaco.algorithms.base import Settings
from gpuaco.algorithms.focused.batch.annealing import Annealing, Found, Step
from gpuaco.algorithms.focused.batch.ground import Ground
from gpuaco.algorithms.focused.batch.plain import PlainEntry, PlainGround
from gpuaco.algorithms.focused.batch.rich import RichGround
from gpuaco.algorithms.focused.colonies import LONGEST_LAUNCH
from gpuaco.algorithms.focused.parameters import NARROW_ROUND, Parameters
from gpuaco.algorithms.focused.workspace import colonies_in_memory, kernel_for, seats, seats_of
from gpuaco.devices.base import Device, Stop
from gpuaco.kernels.compiler.compilation import stopwatch

Meanwhile = Callable[[float], None]  # gets the seconds for which the host is free

MOST_CUSTOMERS = 500  # one colony is too few for more
_WAVES_ON_A_GPU, _WAVES_ON_A_CPU = 2, 32  # of colonies in a piece
_PLAIN_WORDS, _RICH_WORDS = 160, 48  # that bound a colony's tables, by its rows and its ants
_MOST_ARCS = 1 << 28  # in a piece, since the host may hold them too
_ITERATIONS = 20  # by the clock, unless that makes them too short or too long
_FEWEST_ITERATIONS, _AMPLE_ANTS = 8, 12_000  # fewer in an iteration would not repay loading the colony
_TIMED_ROUNDS = 8
_USUAL_PACE = 2e6  # ants a second, of a core or a multiprocessor
_EFFORT_FOR_A_START, _MOST_STARTS = 150, 32
_CAUTION = 0.9  # of the time that is left
_HOSTS_SHARE = 0.7  # of an iteration on a GPU


class Piece(NamedTuple):
    entries: Sequence[Any]  # of one kind
    settings: Settings  # its limits are those of the piece

    def share(self, entries: slice) -> "Piece":
        return self._replace(entries=self.entries[entries])


def _ants(parameters: Parameters, settings: Settings, device: Device) -> int:
    """Fewer and wider colonies each get more of a GPU's shared memory."""
    return parameters.ants or NARROW_ROUND * (1 + (device.is_gpu and settings.by_the_clock))


def room_in_a_piece(device: Device, entry: Any, rows: int, settings: Settings, is_first: bool) -> int:
    """For entries of its kind, with up to so many rows. A GPU waits while the first piece is packed."""
    given = Parameters.read(settings.parameters)
    ants, colonies = _ants(given, settings, device), settings.colonies or 1
    wave = math.ceil(seats_of(device, kernel_for(entry.kind[0]), ants) / colonies)
    waves = (1 if is_first else _WAVES_ON_A_GPU) if device.is_gpu else _WAVES_ON_A_CPU
    if isinstance(entry, PlainEntry):
        words = max(colonies, given.starts or _MOST_STARTS) * (rows + 3 * ants) * _PLAIN_WORDS
    else:
        words = colonies * rows * ants * _RICH_WORDS
    words += 2 * rows**2
    room = max(min(colonies_in_memory(device, words), _MOST_ARCS // rows**2), 1)
    return min(waves, room // wave) * wave or room


class Pieces:
    """Made like any runner, though there is no one problem to keep."""

    def __init__(self, problem: None, device: Device) -> None:
        self._device = device

    def run(self, piece: Piece, stop: Stop = None, meanwhile: Meanwhile | None = None) -> Found:
        """After a `stop`, the best so far."""
        (entries, settings), device, clock = piece, self._device, stopwatch()
        given, colonies = Parameters.read(settings.parameters), settings.colonies or 1
        if isinstance(entries[0], PlainEntry):
            ground: Ground = PlainGround(entries, device, settings, _starts(piece, given, device))
        else:
            ground = RichGround(entries, device)
        ants = _ants(ground.parameters[0], settings, device)
        if settings.by_the_clock and settings.colonies is None:
            colonies = max(seats(device, ground.problems, ants) // len(entries), 1)
        annealing = Annealing(ground, device, settings.seed, colonies, ants)
        if settings.iterations is None:
            steps = _timed_steps(settings.time_limit or 0, clock, ants, device.is_gpu)
        else:
            steps = _counted_steps(settings, ground.parameters[0].rounds, clock)
        seconds = 0.0
        for step in steps:
            began = clock()
            if not annealing.launch(step, stop):
                break
            if meanwhile is not None:
                meanwhile(_HOSTS_SHARE * seconds * step.rounds * device.is_gpu)
            annealing.conclude()
            # The host's work would hide the pace, so it waits until that is known.
            seconds = (clock() - began) / step.rounds * (annealing.iterations > 1)
        return annealing.found()


def _starts(piece: Piece, given: Parameters, device: Device) -> int:
    """They are built before the pace is known. All in a piece have as many binary digits in their size."""
    entries, settings = piece
    if settings.iterations is None:
        ants = (settings.time_limit or 0) * _USUAL_PACE * (device.multiprocessors.number or device.width)
        ants /= len(entries)
    else:
        ants = settings.iterations * given.rounds * _ants(given, settings, device) * (settings.colonies or 1)
    effort = ants / (1 << len(entries[0].demands).bit_length())
    return given.starts or min(max(int(effort / _EFFORT_FOR_A_START), 1), _MOST_STARTS)


def _counted_steps(settings: Settings, rounds: int, clock: Callable[[], float]) -> Iterator[Step]:
    """A time limit only takes over once it is clearly ahead, so that a generous one changes nothing."""
    iterations = settings.iterations or 0
    seconds = math.inf if settings.time_limit is None else settings.time_limit
    for iteration in range(iterations):
        if (spent := clock()) >= seconds:
            return
        cooled = max(iteration / iterations, 2 * spent / seconds - 1)
        yield Step(rounds, (cooled, min(cooled + 1 / iterations, 1)), iterations * rounds)


def _timed_steps(seconds: float, clock: Callable[[], float], ants: int, is_on_gpu: bool) -> Iterator[Step]:
    """The first is a short and cold one, to learn the pace. Each later one goes by that of the last."""
    step, origin = Step(_TIMED_ROUNDS, (0.0, 0.0), 0), None
    while (began := clock()) < seconds:
        yield step
        now = clock()
        origin = now if origin is None else origin
        pace, left = max(now - began, 1e-6) / step.rounds, _CAUTION * (seconds - now)
        if step.cooled[1] == 1 or left < pace:
            return
        span = seconds - origin
        length = max(span / _ITERATIONS, min(_AMPLE_ANTS / ants * pace, span / _FEWEST_ITERATIONS))
        length = min(length, LONGEST_LAUNCH if is_on_gpu else length)
        is_last = left < 1.3 * length
        cooled = (now - origin) / span, 1 if is_last else (now + length - origin) / span
        step = Step(max(int((left if is_last else length) / pace), 1), cooled, span / pace)
