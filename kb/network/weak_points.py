"""Why a load, or a whole network, is as weak as it is."""

import json
from collections import defaultdict
from itertools import accumulate

from ...schemes.files import clean_text
from ...schemes.problems import suggestion
from ...solvers.errors import GridsageError
from ..arguments import as_text
from ..lookup import scheme_name
from ..reading import KnowledgeBase, Record, takes_kb

_SUSTAINED = "select m.* from stored_{} m join stored_schemes s on s.id = scheme_id where s.name = ? and sustained"
_IN_PLACE_ORDER = (
    "select l.* from stored_schemes s join stored_load_places p on p.scheme_id = s.id "
    "join loads l on l.scheme = s.name and l.subject = p.subject where s.name = ? order by place"
)


@takes_kb
def weak_points(kb: KnowledgeBase, scheme: str | None = None, load: str | None = None) -> dict[str, list[Record]]:
    """The `components` and the `cuts` behind sustained interruptions, each with its `share`, greatest first.

    For a load they are ranked by outage time. For the system they are ranked by the energy not supplied, and so are
    its `loads`. Figures are nominal. The members of a cut share its part equally.
    """
    with kb.snapshot():
        name = scheme_name(kb, scheme)
        if load is not None and as_text(load, "the load") != "system":
            return _of_load(modes_of(kb, name, load)[1])
        return _of_system(kb, name)


def modes_of(kb: KnowledgeBase, scheme: str, load: str) -> tuple[str, list[Record]]:
    """The load's name as it is stored, and its sustained failure modes, the one with the most outage time first."""
    names = [row["subject"] for row in _loads(kb, scheme)]
    load = load if load in names else clean_text(load)
    if load not in names:
        raise GridsageError(f"the scheme {scheme!r} has no load {load!r}{suggestion(load, names)}")
    of_load = _SUSTAINED.format("failure_modes") + " and subject = ? order by outage_time desc, components"
    return load, kb.query(of_load, [scheme, load])


def _loads(kb: KnowledgeBase, scheme: str) -> list[Record]:
    loads = kb.query(_IN_PLACE_ORDER, [scheme])
    if not loads:
        raise GridsageError(f"the scheme {scheme!r} has no network with loads")
    return loads


def _of_load(modes: list[Record]) -> dict[str, list[Record]]:
    figures = ("frequency", "outage_time")
    components: dict[str, Record] = defaultdict(lambda: dict.fromkeys(figures, 0.0))
    for mode in modes:
        members = json.loads(mode["components"])
        for member in members:
            for figure in figures:
                components[member][figure] += mode[figure] / len(members)
    named = [{"component": name} | sums for name, sums in components.items()]
    return {"components": _ranked(named, "outage_time"), "cuts": _ranked(_cuts(modes, figures), "outage_time")}


def _of_system(kb: KnowledgeBase, scheme: str) -> dict[str, list[Record]]:
    loads = _loads(kb, scheme)
    customers = [load["customers"] for load in loads]
    served = [0, *accumulate(customers if any(customers) else [1] * len(loads))]
    megawatts = [0.0, *accumulate(load["power"] / 1000 for load in loads)]
    modes = kb.query(_SUSTAINED.format("mode_runs"), [scheme])
    for mode in modes:
        first, last = mode["first_place"], mode["last_place"] + 1
        share = (served[last] - served[first]) / served[-1]
        mode |= {"saifi": share * mode["frequency"], "saidi": share * mode["outage_time"]}
        mode["ens"] = (megawatts[last] - megawatts[first]) * mode["outage_time"]
    listed = "select subject as component, saifi, saidi, ens from weak_components where scheme = ? order by rank"
    return {
        "loads": _ranked(_weak_loads(kb, scheme, loads), "ens"),
        "components": _ranked(kb.query(listed, [scheme]), "ens"),
        "cuts": _ranked(_cuts(modes, ("saifi", "saidi", "ens")), "ens"),
    }


def _weak_loads(kb: KnowledgeBase, scheme: str, loads: list[Record]) -> list[Record]:
    values = {(row["subject"], row["measure"]): row["value"] for row in kb.rows("estimates", scheme)}
    return [
        {"load": load["subject"], "category": load["category"], "requirement": load["requirement"]}
        | {measure: values[load["subject"], measure] for measure in ("frequency", "outage_time", "ens")}
        for load in loads
    ]


def _cuts(modes: list[Record], figures: tuple[str, ...]) -> list[Record]:
    """Modes with the same components and kind, as one. `failed_on_demand` lists the devices that have a part."""
    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for mode in modes:
        groups[mode["components"], mode["kind"]].append(mode)
    cuts: list[Record] = []
    for (components, kind), group in groups.items():
        devices = {device for mode in group for device in json.loads(mode["failed_on_demand"])}
        cut = {"components": sorted(json.loads(components)), "kind": kind, "failed_on_demand": sorted(devices)}
        cuts.append(cut | {figure: sum(mode[figure] for mode in group) for figure in figures})
    return cuts


def _ranked(rows: list[Record], figure: str) -> list[Record]:
    total = sum(row[figure] for row in rows)
    return [
        row | {"share": row[figure] / total if total else 0.0} for row in sorted(rows, key=lambda row: -row[figure])
    ]
