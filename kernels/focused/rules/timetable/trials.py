"""A route's best trial. From each departure that may pay, one pause at a time moves while that helps."""

from ....pointers import Pointer, advance, int32_variables, int64_variables, wide
from ....runtime import inline, outlined
from ...layout import NEVER
from ...rich.frames import Frame, leg_from, start_node, totals_of
from ...rich.hooks import following, mate_of, role_of, stop_at, window_of
from ...rich.layout import MOST_INT32
from ..lateness import due_at
from .drive import Choice, drive, latest_departure, pause_of, rests_at, ride_excess, visit_at
from .layout import LAST_CHANCE, NO_LEG, SKIPPED, Terms, Trial, ride_of, spare_of, terms_of
from .speeds import speed_at

MOST_DEPARTURES, MOST_MOVES, MOST_HOLDS, FARTHEST_MOVE = 16, 8, 8, 60  # as the checker has them
_AS_IT_IS = -1  # in place of the number of a pause that moves
_HOLDING, _DELAYED, _RESTORED = range(3)


@inline
def _is_better(trial: Trial, other: Trial, columns: int) -> bool:
    for column in range(columns):
        own, its = advance(trial, column)[0], advance(other, column)[0]
        if own != its:
            return own < its
    return False


@inline
def _copy(source: Trial, target: Trial) -> None:
    for column in range(Trial.now):
        advance(target, column)[0] = advance(source, column)[0]


@inline
def _hold_pickups(frame: Frame, route: int) -> bool:
    """Each whose ride is too long, by as much as there is waiting on that ride. Returns whether any is."""
    node, is_held = leg_from(frame, start_node(frame, route)).succ, False
    while node < frame.customers:
        excess = ride_excess(frame, node)
        if excess:
            pickup = visit_at(frame, mate_of(frame, node))
            waits = visit_at(frame, node).waited - pickup.waited
            if waits > 0:
                pickup.held, is_held = min(pickup.start + min(excess, waits), MOST_INT32), True
        node = leg_from(frame, node).succ
    return is_held


@inline
def _note_moves(frame: Frame, route: int, choice: Choice, trial: Trial, lows: Pointer, highs: Pointer) -> int:
    """The legs that each break and then a rest may move to. Returns a bit for each that may suit the rest."""
    terms, start = terms_of(frame.problem, totals_of(frame, route).kind), start_node(frame, route)
    breaks, is_picky, waits = terms.breaks, trial.faults > 0, 0
    for number in range(breaks + 1):
        highs[number] = choice.taken[number] if number < breaks else trial.last_forced_rest
        lows[number] = max(highs[number] - FARTHEST_MOVE, 0)
    node, leg = following(frame, start), 0
    while node != start + 1:
        visit, has_ride = (
            visit_at(frame, node),
            ride_of(frame.problem, stop_at(frame, node)).limit != MOST_INT32,
        )
        is_picky |= has_ride & (trial.lateness > 0)
        if lows[breaks] <= leg < highs[breaks] and (visit.waits or (has_ride and role_of(frame, node) > 0)):
            waits |= wide(not rests_at(choice, leg)) << leg - lows[breaks]
        node, leg = following(frame, node), leg + 1
    node, leg = following(frame, start), 0
    while node != start + 1 and not is_picky:
        visit = visit_at(frame, node)
        for number in range(breaks):  # none is worth waiting for
            if (
                lows[number] == leg < highs[number]
                and visit.start + visit.stay <= pause_of(terms, number).opens
            ):
                lows[number] += 1
        node, leg = following(frame, node), leg + 1
    return waits


@inline
def _try_day(
    frame: Frame,
    route: int,
    departure: int,
    choice: Choice,
    trial: Trial,
    lows: Pointer,
    highs: Pointer,
    notes: bool,
) -> int:
    """With the pickups held, and from the latest harmless departure. It `notes` the moves if asked."""
    terms, first = terms_of(frame.problem, totals_of(frame, route).kind), Trial(int64_variables())
    node = leg_from(frame, start_node(frame, route)).succ
    while node < frame.customers:
        visit_at(frame, node).held, node = 0, leg_from(frame, node).succ
    leaves, phase, holds, waits = departure, _HOLDING, 0, 0
    while True:
        drive(frame, route, leaves, choice, trial)
        if phase == _HOLDING:
            if holds < MOST_HOLDS and trial.lateness and _hold_pickups(frame, route):
                holds += 1
                continue
            if notes and (terms.breaks or trial.last_forced_rest != NO_LEG):
                waits = _note_moves(frame, route, choice, trial, lows, highs)
            elif notes:
                lows[0] = highs[0] = 0
            if trial.waited and (terms.shortest or terms.speeds > 1):
                leaves = latest_departure(frame, route, trial)
            if leaves <= departure:
                return waits
            _copy(trial, first)
            phase = _DELAYED
        else:
            is_harmed = (trial.faults > first.faults) | (trial.lateness > first.lateness)
            if phase == _RESTORED or not (
                is_harmed | (trial.late_cost > first.late_cost) | (trial.end > first.end)
            ):
                return waits
            leaves, phase = departure, _RESTORED


@inline
def _keep_times(frame: Frame, route: int) -> None:
    """The last trial's drives and rests become the legs' times."""
    node = start_node(frame, route)
    while node != start_node(frame, route) + 1:
        leg, node = leg_from(frame, node), following(frame, node)
        visit = visit_at(frame, node)
        leg.drive, spare_of(frame.problem, leg).resting = (
            min(visit.driving + visit.resting, MOST_INT32),
            visit.resting,
        )


@inline
def _next_departure(frame: Frame, route: int, terms: Terms, tried: int, latest: Trial, best: Trial) -> int:
    """To skip a break, to miss a rush, or to catch later windows with less waiting; or else NEVER."""
    problem, kind, node = frame.problem, totals_of(frame, route).kind, start_node(frame, route)
    is_flawless, departure = best.faults + best.lateness + best.late_cost == 0, wide(NEVER)
    if is_flawless and not terms.shortest:
        return NEVER
    for number in range(0 if terms.all_breaks else terms.breaks):
        moment = pause_of(terms, number).closes + terms.just_after
        departure = min(departure, moment) if moment > tried else departure
    for step in range(terms.speeds):
        own = speed_at(problem, terms, step)
        departure = min(departure, own.since) if own.is_peak and own.since > tried else departure
    last, has_choice = window_of(frame, node).closes, terms.breaks > 0
    while node != start_node(frame, route) + 1:
        node = following(frame, node)
        window, (due, rate) = window_of(frame, node), due_at(frame, kind, node)
        last, has_choice = (
            min(last, due if is_flawless and rate else window.closes),
            has_choice | (window.gaps > 0),
        )
    is_as_good = latest.faults + latest.lateness == 0 and not _is_better(best, latest, Trial.paid)
    if terms.shortest and has_choice and is_as_good and latest.waited:
        is_stuck = window_of(frame, start_node(frame, route)).opens < tried == latest.departure
        departure = min(departure, latest.departure + max(terms.just_after, (latest.waited >> 1) * is_stuck))
    return departure if departure <= last else NEVER


@outlined
def find_best(frame: Frame, route: int, best: Trial) -> None:
    terms = terms_of(frame.problem, totals_of(frame, route).kind)
    choice, lows, highs = (
        Choice(int32_variables(), int32_variables(), int32_variables()),
        int32_variables(),
        int32_variables(),
    )
    trial, latest, breaks = Trial(int64_variables()), Trial(int64_variables()), terms.breaks
    departure, best.faults = window_of(frame, start_node(frame, route)).opens, NEVER
    for _ in range(MOST_DEPARTURES):
        for number in range(breaks):
            choice.legs[number] = LAST_CHANCE
        latest.faults, choice.rests[0], rests, waits = NEVER, NO_LEG, 0, 0
        for _ in range(MOST_MOVES):
            winner, its_leg, choice.rests[rests + 1] = _AS_IT_IS, 0, NO_LEG
            for number in range(_AS_IT_IS, breaks + 1):
                is_break = 0 <= number < breaks
                low, high = (wide(lows[number]), wide(highs[number])) if number >= 0 else (wide(0), wide(1))
                cell = advance(choice.legs, number) if is_break else advance(choice.rests, rests)
                former = wide(cell[0])
                for turn in range(low, high + 2 * (is_break & (high >= 0))):
                    leg = turn if turn < high else LAST_CHANCE if turn == high else SKIPPED
                    if number == breaks and not waits >> turn - low & 1:
                        continue
                    if is_break and (
                        leg == former or (leg == SKIPPED and (terms.all_breaks or number + 1 == breaks))
                    ):
                        continue
                    cell[0] = former if number == _AS_IT_IS else leg
                    noted = _try_day(frame, route, departure, choice, trial, lows, highs, number == _AS_IT_IS)
                    waits = noted if number == _AS_IT_IS else waits
                    if _is_better(trial, latest, Trial.departure):
                        _copy(trial, latest)
                        winner, its_leg = number, leg
                    if _is_better(trial, best, Trial.departure):
                        _copy(trial, best)
                        _keep_times(frame, route)
                        if (
                            best.faults + best.lateness + best.late_cost + terms.shortest == 0
                            and terms.speeds == 1
                        ):
                            return  # any such day costs the same
                cell[0] = former
            if winner == _AS_IT_IS:
                break
            if winner < breaks:
                choice.legs[winner] = its_leg
            else:
                choice.rests[rests], rests = its_leg, rests + 1
        departure = _next_departure(frame, route, terms, departure, latest, best)
        if departure == NEVER:
            return
