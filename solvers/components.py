"""How likely one component is to be down, and how often it goes down and comes back. Times are in hours."""

import math
from itertools import product
from typing import NamedTuple

from .interval import ZERO, Interval


class Outage(NamedTuple):
    """A component's probability of being down, and its failures and repairs per hour where its rates are known."""

    model: str
    probability: Interval
    failures: Interval | None = None
    repairs: Interval | None = None


def given(probability: Interval, failure_rate: Interval | None = None, repair_time: Interval | None = None) -> Outage:
    """A probability that is stated outright. Rates beside it only serve the frequency."""
    if failure_rate is None:
        return Outage("as given", probability)
    failures = failure_rate.times(_complement(probability))
    if repair_time is None:
        repairs = ZERO
    elif repair_time.low > 0:
        repairs = probability.times(Interval(1 / repair_time.high, 1 / repair_time.value, 1 / repair_time.low))
    else:  # A repair that may take no time has no rate, but in the long run one follows each failure.
        repairs = failures
    return Outage("as given", probability, failures, repairs)


def unrepaired(failure_rate: Interval, mission_time: float) -> Outage:
    """1 − exp(−λT), and the density of failure at T."""
    probability = Interval(*(-math.expm1(-rate * mission_time) for rate in failure_rate))
    peak = max(1 / mission_time, failure_rate.low) if failure_rate.high * mission_time > 1 else failure_rate.high
    low, value, high, most = (rate * math.exp(-rate * mission_time) for rate in (*failure_rate, peak))
    return Outage("not repaired, at the mission time", probability, _spanning(value, low, high, most), ZERO)


def repaired(
    failure_rate: Interval,
    repair_time: Interval,
    switching_time: Interval = ZERO,
    maintenance_rate: Interval = ZERO,
    maintenance_time: Interval = ZERO,
) -> Outage:
    """The steady state of an element that is normal, faulted, in repair or in maintenance; all but normal is down."""

    def solve(rate: float, repair: float, switching: float, planned: float, duration: float) -> tuple[float, float]:
        down_to_up = rate * (switching + repair) + planned * duration
        return down_to_up / (1 + down_to_up), (rate + planned) / (1 + down_to_up)

    data = (failure_rate, repair_time, switching_time, maintenance_rate, maintenance_time)
    nominal = solve(*(figure.value for figure in data))
    # Both results are ratios of terms that are linear in each figure, so their extremes lie at corners.
    corners = [solve(*corner) for corner in product(*({figure.low, figure.high} for figure in data))]
    probability, flow = (_spanning(*values) for values in zip(nominal, *corners, strict=True))
    four_states = switching_time != ZERO or maintenance_rate != ZERO
    return Outage("four states, steady state" if four_states else "repaired, steady state", probability, flow, flow)


def standby_unavailability(rate: float, interval: float, duration: float, repair: float, on_demand: float) -> float:
    """Q = γ + θt/θ + λr + 1 − (1 − exp(−λθ))/(λθ), for an element whose failures stay hidden until its next test."""
    exposure = rate * interval
    if exposure < 0.01:  # The closed form cancels here.
        hidden = -sum((-exposure) ** power / math.factorial(power + 1) for power in range(1, 9))
    else:
        hidden = 1 + math.expm1(-exposure) / exposure
    return on_demand + duration / interval + rate * repair + hidden


def tested(
    failure_rate: Interval,
    test_interval: Interval,
    test_duration: Interval = ZERO,
    repair_time: Interval = ZERO,
    demand_failure: Interval = ZERO,
) -> Outage:
    """A periodically tested element. The nominal Q is not capped, so that a caller can refuse data that pass 1."""

    def unavailability(end: int, interval: float) -> float:
        return standby_unavailability(
            failure_rate[end], interval, test_duration[end], repair_time[end], demand_failure[end]
        )

    # Q falls and then rises with the interval, so its least value may lie inside the range.
    short, long = test_interval.low, test_interval.high
    while long - short > 1e-10 * long:
        third = (long - short) / 3
        if unavailability(0, short + third) < unavailability(0, long - third):
            long -= third
        else:
            short += third
    value = unavailability(1, test_interval.value)
    low = min(unavailability(0, short), unavailability(0, long), value)
    high = max(unavailability(2, test_interval.low), unavailability(2, test_interval.high))
    probability = Interval(low, value, min(high, 1.0))
    flow = failure_rate.times(_complement(probability))
    return Outage("periodically tested", probability, flow, flow)


def _spanning(value: float, *extremes: float) -> Interval:
    """Rounding can put the nominal value just outside the extremes, so it counts among them."""
    return Interval(min(value, *extremes), value, max(value, *extremes))


def _complement(probability: Interval) -> Interval:
    return Interval(1 - probability.high, 1 - probability.value, 1 - probability.low)
