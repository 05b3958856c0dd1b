"""The rows of a network's views, and of the two tables from which `failure_modes` is joined.

A row for each load and mode would make the file grow as the loads times the depth of their feeders. So the loads are
numbered in the order of their zones, and a mode is stored once for each run of *places* that it interrupts.
"""

from typing import NamedTuple

FALSE_TRIP, OVERLAP_BOUND = "false trip", "overlap bound"


class Load(NamedTuple):
    """Power is in kW. The limits are its category's, in /yr and h/yr.

    `requirement` is "met", "missed", or "at risk" where only the high end of the range misses it.
    """

    subject: str
    power: float
    customers: int
    category: int | None
    frequency_limit: float | None
    outage_time_limit: float | None
    requirement: str | None


class FailureMode(NamedTuple):
    """One way in which a load is interrupted. Figures are nominal, in /yr, h/yr and h; a bound has no duration.

    `components` and `failed_on_demand` are JSON lists of names.
    """

    subject: str
    components: str
    kind: str
    failed_on_demand: str
    frequency: float
    outage_time: float
    duration: float | None
    sustained: bool


class WeakComponent(NamedTuple):
    """Its part in the system's indices, in their units. The members of a cut share its part equally."""

    subject: str
    rank: int
    saifi: float
    saidi: float
    ens: float


class LoadPlace(NamedTuple):
    subject: str
    place: int


class ModeRun(NamedTuple):
    """A failure mode of the loads from `first_place` to `last_place`.

    `conditions` lists, as JSON, the ways in which it interrupts them: a letter for the state of each component
    (s faulted, r isolated, f falsely tripped), and the devices that must fail on demand.
    """

    first_place: int
    last_place: int
    conditions: str
    components: str
    kind: str
    failed_on_demand: str
    frequency: float
    outage_time: float
    duration: float | None
    sustained: bool


VIEWS = {"loads": Load, "failure_modes": FailureMode, "weak_components": WeakComponent}
TABLES = {"load_places": LoadPlace, "mode_runs": ModeRun}
JOINS = {
    "failure_modes": "select (l.rowid << 32) + m.rowid as rowid, l.subject, m.* from stored_load_places l "
    "join stored_mode_runs m on m.scheme_id = l.scheme_id and l.place between m.first_place and m.last_place"
}
