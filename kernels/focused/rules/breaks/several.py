"""The times of all stages, from one place to the next.

Far from a break's window only one stage matters, and time passes as it would without breaks.
"""

from ....pointers import Pointer, int64_variables
from ....runtime import inline, outlined
from ...layout import NEVER
from ...rich.hooks import Call
from ...rich.layout import RichProblem
from ...rich.windows import Window, first_start, last_start
from .stages import ANY_STAGE, NO_TIME, Driver, Stage

_DEAD = 1 << 40  # added to the time of a stage that is ruled out, which no window then brings back
_ROUNDING = 64  # ticks
_TIME = (1 << 32) - 1  # the low bits of a key, below the lateness


@inline
def _drive_on(problem: RichProblem, driver: Driver, source: Pointer, drive: int, times: Pointer) -> None:
    """`times` become the arrivals."""
    breaks = driver.breaks
    for taken in range(breaks, -1, -1):
        rested = source[taken] + _DEAD * (source[taken] == NO_TIME)
        times[taken] = unbroken = rested + drive
        for number in range(taken, breaks):
            own = Stage(driver.stages, number)
            start, late = first_start(problem, Window(own.opens, own.closes, own.gaps), rested)
            # Where all are taken, their windows leave room but for rounding, unless a release delays them.
            is_missed = late > (0 if driver.may_skip else _ROUNDING)
            rested = start + own.length
            unbroken = unbroken + own.length + _DEAD * is_missed
            times[number + 1] = min(times[number + 1], max(rested, unbroken))
            if unbroken >= _DEAD:
                break


@inline
def _only_stage(breaks: int, times: Pointer, ruled_out: int) -> int:
    """That is not ruled out, or else ANY_STAGE."""
    stage = count = 0
    for taken in range(breaks + 1):
        stage, count = taken if times[taken] != ruled_out else stage, count + (times[taken] != ruled_out)
    return stage if count == 1 else ANY_STAGE


@inline
def _keep_only(breaks: int, times: Pointer, ruled_out: int, stage: int, time: int) -> bool:
    """Returns whether that changes them."""
    is_changed = False
    for taken in range(breaks + 1):
        own = time if taken == stage else ruled_out
        is_changed, times[taken] = is_changed | (times[taken] != own), own
    return is_changed


@outlined
def onward_by_stages(
    problem: RichProblem,
    driver: Driver,
    source: Pointer,
    target: Pointer,
    drive: int,
    window: Window,
    stay: int,
    is_end: bool,
) -> Call:
    """A stay that ends after the next break should have begun is late too."""
    breaks = driver.breaks
    stage = _only_stage(breaks, source, NO_TIME)
    if stage != ANY_STAGE and not is_end:
        (start, late), own = first_start(problem, window, source[stage] + drive), Stage(driver.stages, stage)
        if start + stay <= min(own.opens, own.closes):
            return Call(start + stay, late, _keep_only(breaks, target, NO_TIME, stage, start + stay))
    keys, least, is_changed = int64_variables(), NEVER * 2 - 1, False
    _drive_on(problem, driver, source, drive, keys)
    for taken in range(breaks + 1):
        (start, late), due = first_start(problem, window, keys[taken]), Stage(driver.stages, taken).closes
        late += max(start + stay - due, 0) + _DEAD * (is_end & (taken < breaks) & (driver.may_skip == 0))
        keys[taken] = min(late, NO_TIME) << 32 | min(start + stay, due)
        least = min(least, keys[taken])
    outdone = (
        NO_TIME  # from when on a stage is no better than the one before, which can still wait for the break
    )
    for taken in range(breaks + 1):
        time = keys[taken] & _TIME if keys[taken] <= least | _TIME else NO_TIME
        own = Stage(driver.stages, taken)
        departure = time if time < outdone else NO_TIME
        outdone = min(own.opens + own.length, NO_TIME) if time <= own.opens else NO_TIME
        is_changed, target[taken] = is_changed | (target[taken] != departure), departure
    return Call(least & _TIME, least >> 32, is_changed)


@inline
def _last_end(driver: Driver, stage: int) -> int:
    """Of the break that leads to it."""
    before = Stage(driver.stages, max(stage - 1, 0))
    return (max(before.opens, before.closes) + before.length) * (stage > 0)


@outlined
def backward_by_stages(
    problem: RichProblem,
    driver: Driver,
    source: Pointer,
    target: Pointer,
    drive: int,
    window: Window,
    stay: int,
    is_start: bool,
) -> Call:
    breaks = driver.breaks
    stage = _only_stage(breaks, source, -NO_TIME)
    if stage != ANY_STAGE and not is_start:
        start = last_start(problem, window, source[stage] - drive - stay)[0]
        if start >= max(Stage(driver.stages, stage).since, _last_end(driver, stage)):
            return Call(start, 0, _keep_only(breaks, target, -NO_TIME, stage, start))
    keys, least, is_changed = int64_variables(), NEVER * 2 - 1, False
    for taken in range(breaks + 1):
        rested = source[taken] - _DEAD * (source[taken] == -NO_TIME)
        keys[taken] = unbroken = rested - drive
        for number in range(taken - 1, -1, -1):
            own = Stage(driver.stages, number)
            rested, early = last_start(problem, Window(own.opens, own.closes, own.gaps), rested - own.length)
            unbroken -= own.length + _DEAD * (early * driver.may_skip > 0)
            keys[number] = max(keys[number], min(rested, unbroken))
            if unbroken < -_DEAD:
                break
    for taken in range(breaks + 1):
        (start, early), own = last_start(problem, window, keys[taken] - stay), Stage(driver.stages, taken)
        since = own.set_out if is_start else own.since
        early += max(since - start, 0) + _DEAD * (since == NO_TIME)
        keys[taken] = min(early, NO_TIME) << 32 | NO_TIME - min(max(start, since), NO_TIME - 1)
        least = min(least, keys[taken])
    is_outdone = False  # by the next stage, which leaves time for the break before this stay
    for taken in range(breaks, -1, -1):
        time = NO_TIME - (keys[taken] & _TIME) if keys[taken] <= least | _TIME else -NO_TIME
        latest = -NO_TIME if is_outdone else time
        is_outdone = (time >= _last_end(driver, taken)) & (not is_start)
        is_changed, target[taken] = is_changed | (target[taken] != latest), latest
    return Call(NO_TIME - (least & _TIME), 0, is_changed)


@outlined
def late_by_stages(
    problem: RichProblem, driver: Driver, source: Pointer, drive: int, deadlines: Pointer
) -> int:
    arrivals, least = int64_variables(), NO_TIME
    _drive_on(problem, driver, source, drive, arrivals)
    for taken in range(driver.breaks + 1):
        least = min(least, max(arrivals[taken] - deadlines[taken], 0))
    return least
