"""Tap changes that bring voltages back into their band. Each is tried by a power flow before it is advised."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...schemes.wording import plural
from .case import Case
from .power_flow import PowerFlow, Reading, State

VOLTAGE_BAND = (0.95, 1.05)
"""In per unit. A tap change is advised outside this band, or outside a bus's own limits if those are narrower."""

_MOST_TRANSFORMERS = 3


def tap_advice(
    case: Case, power_flow: PowerFlow, state: State, readings: Mapping[str, Reading]
) -> Iterator[dict[str, Any]]:
    advised: dict[str, int] = {}
    hopeless: set[str] = set()
    for _ in range(_MOST_TRANSFORMERS):
        off = [name for name in readings if name not in hopeless and _deviation(name, readings[name])]
        if not off:
            return
        bus = max(off, key=lambda name: abs(_deviation(name, readings[name])))
        hopeless.add(bus)
        names = [name for name in _regulators(case, power_flow, bus) if name not in advised]
        taps = {name: tap for name in names if (tap := power_flow.tap(name))}
        if not taps:
            continue
        deviation = _deviation(bus, readings[bus])
        directions = {name: tap.raising * (-1 if deviation > 0 else 1) for name, tap in taps.items()}
        room = min(
            tap.highest - tap.position if directions[n] > 0 else tap.position - tap.lowest for n, tap in taps.items()
        )
        needed = math.ceil(abs(deviation) / min(tap.step for tap in taps.values()))
        best, after = 0, readings
        for steps in range(max(1, min(needed, room) - 2), min(needed + 1, room) + 1):
            tried = power_flow.run(state._replace(taps=advised | {n: steps * way for n, way in directions.items()}))
            if tried and _no_new_violation(readings, tried) and _distance(tried) < _distance(after) - 1e-6:
                best, after = steps, tried
        for name, tap in taps.items() if best else ():
            advised[name] = change = best * directions[name]
            text = f"Move the tap of {name} {'up' if change > 0 else 'down'} by {plural(best, 'step')}, "
            text += f"from {tap.position} to {tap.position + change}, to {'lower' if deviation > 0 else 'raise'} "
            text += f"the voltage at {bus} from {readings[bus].value:.3f} to {after[bus].value:.3f} p.u."
            yield {"action": "tap", "transformer": name, "steps": change, "planned": False, "text": text}
        readings = after


def _regulators(case: Case, power_flow: PowerFlow, bus: str) -> list[str]:
    """The nearest transformer above a bus that has a tap changer, with any that run in parallel with it."""
    node = case.operation.named.element_number[bus]
    case.area.include(node)
    final = case.response.final
    for above in final.path(node) if node in final else ():
        if case.name[above] and power_flow.tap(case.name[above]):
            meshes = [mesh.members for mesh in final.meshes() if above in mesh.members]
            return case.names(meshes[0] if meshes else [above])
    return []


def _deviation(name: str, reading: Reading) -> float:
    """How far a voltage is above its band, or, if negative, below it."""
    if not name.startswith("bus:"):
        return 0.0
    low, high = max(reading.low, VOLTAGE_BAND[0]), min(reading.high, VOLTAGE_BAND[1])
    return min(reading.value - low, 0.0) + max(reading.value - high, 0.0)


def _distance(readings: Mapping[str, Reading]) -> float:
    return sum(_deviation(name, reading) ** 2 for name, reading in readings.items()) ** 0.5


def _no_new_violation(before: Mapping[str, Reading], after: Mapping[str, Reading]) -> bool:
    return all(reading.excess <= 0 or before[name].excess > 0 for name, reading in after.items())
