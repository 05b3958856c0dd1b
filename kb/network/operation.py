"""What the advisor needs to operate a network, as it is stored. Loading it imports nothing but numpy."""

import io
import json
import zipfile
import zlib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...solvers.switching.planner import Planner
from ..results import Estimate, Results
from .stored import NamedGrid, load_grid


class Guard(NamedTuple):
    """A switch that a protection operates, and its chance of failing to act where that protection does act."""

    switch: str
    demand_failure: float


class Operation(NamedTuple):
    """`guards` lists the switches of each protection. `electrical` is packed, and empty if there is no power flow.

    `risk` holds each load's low, nominal and high probability of having no supply; NaN where there is none.
    `generation` gives, for a bus, what feeds in there but is no source, with its kW.
    """

    named: NamedGrid
    planner: Planner
    guards: dict[str, list[Guard]]
    electrical: bytes
    risk: np.ndarray
    generation: dict[str, dict[str, float]]


def keep_operation(
    results: Results, guards: Mapping[str, list[Guard]], electrical: Mapping[str, object] | None
) -> None:
    """The grid and the loads' estimates must be among the results already."""
    packed = io.BytesIO()
    named = load_grid(results.artefacts)
    stored = {e.subject: (e.low, e.value, e.high) for e in results.rows[Estimate] if e.measure == "probability"}
    risk = np.array([stored.get(name, [np.nan] * 3) for name in named.loads], float).reshape(-1, 3)
    arrays: dict[str, Any] = Planner(named.grid).arrays()
    np.savez_compressed(packed, risk=risk, **arrays)
    results.keep("operation", packed.getvalue())
    results.keep("guards", guards)
    if electrical:
        results.keep("electrical", zlib.compress(json.dumps(electrical).encode()))


def keep_imported(results: Results, out_of_service: Collection[str], generation: Mapping[str, object]) -> None:
    """What a pandapower file says beyond the diagram. It holds even where no power flow can be run."""
    if out_of_service or generation:
        results.keep("imported", {"out_of_service": sorted(out_of_service), "generation": generation})


def load_operation(artefacts: Mapping[str, Any]) -> Operation:
    """Raises ValueError if it is damaged."""
    named = load_grid(artefacts)
    try:
        with np.load(io.BytesIO(artefacts["operation"]), allow_pickle=False) as packed:
            arrays = dict(packed)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError) as error:
        raise ValueError(f"the network's normal state cannot be read: {error}") from None
    guards = {name: [Guard(*each) for each in listed] for name, listed in artefacts["guards"].items()}
    imported = artefacts.get("imported", {"out_of_service": [], "generation": {}})
    planner = Planner(named.grid, arrays, [named.element_number[name] for name in imported["out_of_service"]])
    return Operation(named, planner, guards, artefacts.get("electrical", b""), arrays["risk"], imported["generation"])


def unpack_electrical(packed: bytes) -> dict[str, Any]:
    return json.loads(zlib.decompress(packed))
