"""Which readings of loads tell their demand. A load without supply reads about zero, but draws power once restored."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ...schemes.units import parse_in
from ..telemetry.watched_scheme import WatchedScheme

# A load's reading can fall before the trip that cut it off is reported.
_HOLD_SECONDS = 60.0


class _Peak(NamedTuple):
    """A load's highest recent reading while it had supply, and when a lower one came."""

    reading: str
    left: float = math.inf


class Demand:
    def __init__(self, kept: Mapping[str, Any]) -> None:
        # A switch reports its closing before the loads report their power, so each of these stays out until it changes.
        self._set_aside: dict[str, str] = kept.get("readings_set_aside", {})
        self._held: dict[str, str] = kept.get("readings_held", {})
        self._peaks = {load: _Peak(reading) for load, reading in self._held.items()}

    def kept(self) -> dict[str, Any]:
        return {"readings_set_aside": self._set_aside, "readings_held": self._held}

    def readings(self, watched: WatchedScheme, readings: Mapping[str, str], lost: Collection[str]) -> dict[str, str]:
        """The readings to plan with. For the other loads, their power in the scheme stands."""
        found = dict(readings)
        for load in self._dark(readings, lost):
            known = [found.pop(load)] if load in found else []
            known += [self._peaks[load].reading] if load in self._peaks else []
            if known and watched.has("power", load) and _kw(highest := max(known, key=_kw)) >= watched.power_kw(load):
                found[load] = highest
        return found

    def remember(self, readings: Mapping[str, str], used: Mapping[str, str], lost: Collection[str], now: float) -> None:
        dark = self._dark(readings, lost)
        self._set_aside = {load: reading for load, reading in readings.items() if used.get(load) != reading}
        self._held = {load: used[load] for load in dark if load in used}
        for load in readings.keys() - dark:
            peak = self._peaks.get(load, _Peak(reading := readings[load]))
            if peak.reading != reading and now - peak.left <= _HOLD_SECONDS and _kw(reading) < _kw(peak.reading):
                self._peaks[load] = _Peak(peak.reading, min(peak.left, now))
            else:
                self._peaks[load] = _Peak(reading)

    def _dark(self, readings: Mapping[str, str], lost: Collection[str]) -> list[str]:
        unchanged = (load for load, reading in self._set_aside.items() if readings.get(load) == reading)
        return sorted({*lost, *unchanged})


def _kw(reading: str) -> float:
    return parse_in(reading, "kW")
