"""The transient measures of a timed net, as rows of `petri_curves`."""

import math
from collections.abc import Iterator, Mapping

from ...schemes.model import Scheme
from ...schemes.wording import joined
from ...solvers.arrays import Floats
from ...solvers.errors import BudgetError
from ...solvers.petri.chain import Chain, Timing
from ...solvers.petri.steady import LongRun
from ...solvers.petri.transient import Course, course
from ..results import Results
from .reading import PetriCurve

MOST_PLACES, MOST_STATES = 200, 30
# Larger nets get curves only if they ask for them.
_MOST_STATES_UNASKED = 20_000
_MOST_VALUES = 100_000_000
_MOST_DECADES = 7
_INTEGRALS = {"reward": "accumulated_reward", "availability": "time_available", "probability": "time_unavailable"}


def report_curves(
    scheme: Scheme,
    timing: Timing,
    chain: Chain,
    long: LongRun,
    system: Mapping[str, Floats],
    likeliest: list[int],
    reward_caveat: str,
    results: Results,
) -> None:
    """`system` has each state's value for each measure of the whole. Curves that were asked for are never left out."""
    assert scheme.petri
    asked, size = scheme.petri.times, len(chain.initial)
    times = asked or _times(scheme.mission_time, float(chain.rates.sum(axis=1).max()))
    try:
        if size * len(times) > _MOST_VALUES or (not asked and size > _MOST_STATES_UNASKED):
            raise BudgetError(
                f"curves at {len(times)} times for {size:,} states are past the limit; give fewer 'times'"
            )
        found = course(chain.rates, chain.initial, times, long.probabilities, quick=not asked)
    except BudgetError:
        if asked:
            raise
        results.note("The net's curves would take long, so they are left out; to get them, give it 'times'.")
        return
    ranged = any(pace.figure.low < pace.figure.high for pace in scheme.petri.paces.values())
    method = found.method + "; nominal rates, without their range" * ranged
    if len(scheme.petri.net.places) > MOST_PLACES:
        results.note(f"Only the net's first {MOST_PLACES} places have curves.")
    for subject, measure, values in _curves(timing, found, long, system, likeliest[:MOST_STATES]):
        values = values.clip(0, 1) if measure in ("probability", "availability", "absorbed") else values
        marked = joined(method, reward_caveat * (measure in ("reward", "accumulated_reward")))
        for time, value in zip(times, values.tolist(), strict=True):
            results.add(PetriCurve(subject, measure, time, value, marked))


def _curves(
    timing: Timing, found: Course, long: LongRun, system: Mapping[str, Floats], states: list[int]
) -> Iterator[tuple[str, str, Floats]]:
    for measure, values in system.items():
        yield "system", measure, found.probabilities @ values
        yield "system", _INTEGRALS[measure], found.spent @ values
    if not long.closed.all():
        yield "system", "absorbed", found.probabilities @ long.closed
    (marked, tokens), (time_marked, _) = timing.occupancy(found.probabilities), timing.occupancy(found.spent)
    for column, place in enumerate(list(timing.graph.net.places)[:MOST_PLACES]):
        yield place, "probability", marked[:, column]
        yield place, "time_spent", time_marked[:, column]
        yield place, "tokens", tokens[:, column]
    for state in states:
        marking = timing.graph.written(timing.tangible[state])
        yield marking, "probability", found.probabilities[:, state]
        yield marking, "time_spent", found.spent[:, state]


def _times(mission_time: float, fastest: float) -> list[float]:
    """Round times on a logarithmic scale, from before the fastest state is left up to the mission time."""
    last = math.floor(math.log10(mission_time))
    first = max(last - _MOST_DECADES, min(last - 2, math.floor(-math.log10(fastest or 1)) - 1))
    rounded = (float(f"{digit}e{power}") for power in range(first, last + 1) for digit in (1, 2, 3, 5, 7))
    return [0.0, *(time for time in rounded if time < mission_time), mission_time]
