"""Which readings of loads tell their demand. A load without supply reads about zero, but draws power once restored."""

from collections.abc import Collection, Mapping

from ...schemes.units import parse_in
from ..telemetry.watched_scheme import WatchedScheme


def demand_readings(
    watched: WatchedScheme, readings: Mapping[str, str], lost: Collection[str], set_aside: Mapping[str, str]
) -> dict[str, str]:
    """The readings to plan with. For the other loads, their power in the scheme stands.

    `set_aside` are the readings that were left out last time. A switch reports its closing before the loads report
    their power, so each stays out until it changes.
    """

    def understates(load: str, reading: str) -> bool:
        taken_dark = load in lost or set_aside.get(load) == reading
        return taken_dark and parse_in(reading, "kW") < watched.power_kw(load)

    return {load: reading for load, reading in readings.items() if not understates(load, reading)}
