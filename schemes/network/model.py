"""A checked one-line diagram. Powers are in kW.

Reliability data are not here: an element can fail if `Scheme.components` gives it a failure rate, and then it has a
repair time too. A switch may stand there with only its `demand_failure`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ...solvers.interval import ZERO, Interval

SwitchKind: TypeAlias = Literal["breaker", "fuse", "switch", "disconnector"]


@dataclass(frozen=True)
class Bus:
    position: tuple[float, float] | None = None


@dataclass(frozen=True)
class Source:
    bus: str
    rating: float | None = None


@dataclass(frozen=True)
class Branch:
    """A line, cable or transformer between two buses, or three for a three-winding transformer."""

    ends: tuple[str, ...]
    rating: float | None = None
    transformer: bool = False
    circuits: int = 1


@dataclass(frozen=True)
class Switch:
    """It joins the two buses in `sides`, or, if it sits at a branch's end, that branch (first) and the bus.

    Several switches at one end of a branch are in series, in their order in the network, from the bus outwards.
    `demand_failure` is the chance that it fails to open on a fault or, as a tie, to close. With a `protection` it
    takes that chance from there as well. A tie's automatic transfer `opens` some switches before it closes the tie.
    """

    kind: SwitchKind
    sides: tuple[str, str]
    closed: bool = True
    remote: bool = False
    rating: float | None = None
    demand_failure: Interval = ZERO
    protection: str = ""
    opens: tuple[str, ...] = ()


@dataclass(frozen=True)
class Load:
    """`damage_rate` is per kWh and `allowed_outage` in hours; where they are None, the category's default applies."""

    bus: str
    power: float
    customers: int = 1
    category: int | None = None
    damage_rate: Interval | None = None
    allowed_outage: float | None = None


@dataclass(frozen=True)
class Network:
    """`buses` holds every bus, named or not. `electrical` is pandapower's data as plain tables, where there are any:
    `f_hz`, `sn_mva`, `tables` (each with `columns`, `index` and `data`), and `added_switches`, which gives the table
    and index of the branch for each switch that is not in the file.

    `typical` names the components whose reliability data are bundled typical values, wholly or in part.
    Interruptions no longer than `momentary` hours count towards MAIFI.

    `out_of_service` names the branches that an imported file has so, and that stand here as ties. `generation` gives,
    for a bus, what can feed power in there but is no source, with its power in the file; negative if it now draws.
    """

    buses: Mapping[str, Bus]
    sources: Mapping[str, Source]
    branches: Mapping[str, Branch]
    switches: Mapping[str, Switch]
    loads: Mapping[str, Load]
    order: int = 2
    momentary: float = 5 / 60
    typical: frozenset[str] = frozenset()
    electrical: Mapping[str, object] | None = None
    out_of_service: frozenset[str] = frozenset()
    generation: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
