"""Why a load, or a whole network, is as weak as it is."""

import json
from collections import defaultdict
from typing import Any

from ...schemes.files import clean_text
from ...schemes.problems import suggestion
from ...solvers.errors import GridsageError
from ..reading import KnowledgeBase, Record

_OF_LOAD = "select * from failure_modes where scheme = ? and ? between first_place and last_place"


def weak_points(kb: KnowledgeBase, scheme: str | None = None, load: str | None = None) -> dict[str, list[Record]]:
    """The `components` and the `cuts` behind sustained interruptions, each with its `share`, greatest first.

    For a load they are ranked by outage time. For the system they are ranked by the energy not supplied, and so are
    its `loads`. Figures are nominal. The members of a cut share its part equally.
    """
    with kb.snapshot():
        name = kb.resolve(scheme)
        if load is not None and load != "system":
            return _of_load(modes_of(kb, name, load)[1])
        return _of_system(kb, name)


def modes_of(kb: KnowledgeBase, scheme: str, load: str) -> tuple[str, list[Record]]:
    """The load's name as it is stored, and its sustained failure modes, the one with the most outage time first."""
    places = {row["subject"]: row["place"] for row in _loads(kb, scheme)}
    load = load if load in places else clean_text(load)
    if load not in places:
        raise GridsageError(f"the scheme {scheme!r} has no load {load!r}{suggestion(load, places)}")
    return load, kb.query(f"{_OF_LOAD} and sustained order by outage_time desc, components", [scheme, places[load]])


def _loads(kb: KnowledgeBase, scheme: str) -> list[Record]:
    loads = kb.query("select * from loads where scheme = ? order by place", [scheme])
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
    customers = customers if any(customers) else [1] * len(loads)
    served, power = [0.0], [0.0]
    for count, load in zip(customers, loads, strict=True):
        served.append(served[-1] + count)
        power.append(power[-1] + load["power"] / 1000)
    modes = kb.query("select * from failure_modes where scheme = ? and sustained", [scheme])
    for mode in modes:
        first, last = mode["first_place"], mode["last_place"] + 1
        share = (served[last] - served[first]) / served[-1]
        mode |= {"saifi": share * mode["frequency"], "saidi": share * mode["outage_time"]}
        mode["ens"] = (power[last] - power[first]) * mode["outage_time"]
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
    """Modes with the same components and kind, as one. `failing` are the devices whose failure on demand has a part."""
    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for mode in modes:
        groups[mode["components"], mode["kind"]].append(mode)
    cuts: list[dict[str, Any]] = []
    for (components, kind), group in groups.items():
        failing = {device for mode in group for _, devices in json.loads(mode["conditions"]) for device in devices}
        sums = {figure: sum(mode[figure] for mode in group) for figure in figures}
        cuts.append({"components": sorted(json.loads(components)), "kind": kind, "failing": sorted(failing)} | sums)
    return cuts


def _ranked(rows: list[Record], figure: str) -> list[Record]:
    total = sum(row[figure] for row in rows)
    return [
        row | {"share": row[figure] / total if total else 0.0} for row in sorted(rows, key=lambda row: -row[figure])
    ]
