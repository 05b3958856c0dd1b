"""Periodically tested components: the probability of failing to respond, and how often to test."""

import math

from ...schemes.model import Component, Scheme
from ...schemes.protections.model import Standby
from ...schemes.units import shown
from ...schemes.wording import joined
from ...solvers.interval import ZERO, Interval
from ...solvers.protection_intervals import best_intervals, cheapest_intervals, longest_intervals
from ..results import Results
from .blocks import left_out


def study_tests(scheme: Scheme, results: Results) -> None:
    standby = scheme.protections.standby if scheme.protections else {}
    systems = scheme.protections.systems.values() if scheme.protections else ()
    blocks = {block for system in systems for block in system.blocks}
    for name, component in scheme.components.items():
        tested = component.failure_rate and component.test_interval and not component.probability
        keys = " and ".join(left_out(component)) if tested or name in blocks else ""
        if keys:
            model = component.outage(scheme.mission_time).model
            results.note(
                f"Its probability of failing to respond leaves out its {keys}, as its model is: {model}.", name
            )
        if tested:
            probability = component.outage(scheme.mission_time).probability
            method = "of failing to respond, as a mean over the test interval"
            results.estimate(
                name, "probability", probability, joined(method, keys and f"approximate, without its {keys}")
            )
            _intervals(name, component, probability, standby.get(name, Standby()), results)


def _intervals(name: str, component: Component, probability: Interval, standby: Standby, results: Results) -> None:
    rate, duration = component.failure_rate or ZERO, component.test_duration or ZERO

    def store(measure: str, interval: Interval, method: str, if_infinite: str, if_zero: str = "") -> None:
        if 0 < interval.value < math.inf:
            results.estimate(name, measure, interval, method)
        elif reason := if_infinite if interval.value else if_zero:
            results.note(f"It has no {measure}: {reason}.", name)

    # Where tests take no time, more of them are always better; that is too common to deserve a note.
    if duration.value:
        best = best_intervals(rate, duration)
        store("best_test_interval", best, "exact; the least probability of failing to respond", "tests only harm")
    if required := standby.required_probability:
        repair, on_demand = component.repair_time or ZERO, component.demand_failure or ZERO
        longest, limit = longest_intervals(required, rate, duration, repair, on_demand), shown(required, "")
        method = f"exact; the longest that keeps the probability within {limit}"
        store("longest_test_interval", longest, method, f"it meets {limit} untested", f"no interval meets {limit}")
        present = (component.test_interval or ZERO).value
        if 0 < longest.value < present:
            results.note(f"To meet {limit}, it must be tested at least every {shown(longest.value, 'h')}.", name)
        elif longest.value and probability.value > required * (1 + 1e-9):
            results.note(f"It misses {limit}, as it is tested so often that the tests keep it out too long.", name)
    if standby.test_cost and standby.failure_cost and standby.demand_rate:
        cheapest = cheapest_intervals(rate, duration, standby.test_cost, standby.failure_cost * standby.demand_rate)
        method = "exact; the least cost of tests and failures to respond"
        store("cheapest_test_interval", cheapest, method, "a test costs more than it can save")
