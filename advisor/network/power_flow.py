"""AC power flows by pandapower, on a network that is built from plain tables.

pandapower's own loader is never used, as it imports the modules that a file names.
"""

import itertools
import math
import warnings
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

VOLTAGE_LIMITS = (0.9, 1.1)
"""In per unit, for a bus that has no limits of its own."""

_BRANCHES = ("line", "trafo", "trafo3w")
_TABLES = (
    *("bus", "switch", "ext_grid", "gen", "sgen", "load", "motor", "storage", "shunt", "ward", "xward"),
    *(*_BRANCHES, "impedance", "dcline", "asymmetric_load", "asymmetric_sgen", "svc", "ssc", "tcsc"),
    *("trafo_characteristic_table", "shunt_characteristic_table"),
)


class State(NamedTuple):
    """The switches that are open, what feeds nothing in, factors on some loads, and steps of some tap changers."""

    opened: Collection[str]
    off: Collection[str] = ()
    scaled: Mapping[str, float] = {}
    taps: Mapping[str, int] = {}


class Reading(NamedTuple):
    """A bus's voltage in per unit or an element's loading in per cent, with its limits."""

    value: float
    low: float
    high: float

    @property
    def limit(self) -> float:
        return self.low if self.value < self.low else self.high

    @property
    def excess(self) -> float:
        """How far it is beyond its limit, as a share of that. It is negative within the limits."""
        return abs(self.value / self.limit - 1) * (1 if not self.low <= self.value <= self.high else -1)


class Tap(NamedTuple):
    """`raising` is the direction in which the position must move to raise the voltage on the low side."""

    position: int
    lowest: int
    highest: int
    step: float
    raising: int


class PowerFlow:
    """It is not safe for threads. Raises ImportError without pandapower."""

    def __init__(self, electrical: Mapping[str, Any]) -> None:
        import pandapower
        import pandas

        self._pandapower = pandapower
        self._added = electrical["added_switches"]
        self._net = net = pandapower.create_empty_network(f_hz=electrical["f_hz"], sn_mva=electrical["sn_mva"])
        self._normal: dict[str, Any] = {}
        for table in _TABLES:
            if given := electrical["tables"].get(table):
                frame = pandas.DataFrame(given["data"], index=given["index"], columns=given["columns"])
                self._normal[table] = _typed(frame, net.get(table))

    def run(self, state: State) -> dict[str, Reading] | None:
        """The readings of all that has supply, by name; None if the power flow does not converge."""
        net = self._net
        net.update({table: frame.copy() for table, frame in self._normal.items()})
        self._switch(state)
        for name in state.off:
            table, index = _key(name)
            if table in self._normal:
                net[table].at[index, "in_service"] = False
        for name, factor in state.scaled.items():
            table, index = _key(name)
            net[table].at[index, "scaling"] *= factor
        for name, steps in state.taps.items():
            table, index = _key(name)
            net[table].at[index, "tap_pos"] += steps
        if not (net.ext_grid.in_service.any() or (net.gen.in_service & net.gen.slack).any()):
            return {}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._pandapower.runpp(net, numba=False)
        except self._pandapower.LoadflowNotConverged:
            return None
        return self._readings()

    def tap(self, name: str) -> Tap | None:
        table, index = _key(name)
        if table not in ("trafo", "trafo3w"):
            return None
        row = self._normal[table].loc[index]
        figures = [_number(row.get(f"tap_{key}"), math.nan) for key in ("pos", "min", "max", "step_percent")]
        if any(map(math.isnan, figures)) or not figures[3]:
            return None
        position, lowest, highest, step = figures
        raising = (-1 if row.get("tap_side") == "hv" else 1) * (1 if step > 0 else -1)
        return Tap(round(position), round(lowest), round(highest), abs(step) / 100, raising)

    def _switch(self, state: State) -> None:
        """A branch that is out of service in the file is a tie, and is in service once all its switches are closed."""
        net, opened = self._net, set(state.opened)
        if len(net.switch):
            net.switch["closed"] = [f"switch:{index}" not in opened for index in net.switch.index]
        stand_ins = opened.intersection(self._added)
        self._part_windings(stand_ins)
        held = {tuple(self._added[name]) for name in stand_ins if not name.startswith("trafo3w:")}
        for table in (*_BRANCHES, "impedance", "tcsc"):
            if table in self._normal:
                live = net.bus.in_service
                ends = [live.loc[net[table][column]].to_numpy() for column in net[table] if column.endswith("_bus")]
                net[table]["in_service"] = [
                    all(alive) and (table, index) not in held
                    for index, *alive in zip(net[table].index, *ends, strict=True)
                ]

    def _part_windings(self, opened: Collection[str]) -> None:
        """A winding behind an open stand-in switch, or at a bus that is out of service, gets a bus of its own.

        The other two then work on. pandapower keeps them at such a bus too, but gives no loading.
        """
        net = self._net
        for index, end in itertools.product(net.trafo3w.index, ("hv", "mv", "lv")):
            bus = net.trafo3w.at[index, f"{end}_bus"]
            if f"trafo3w:{index}.{end}" in opened or not net.bus.in_service[bus]:
                net.trafo3w.at[index, f"{end}_bus"] = self._pandapower.create_bus(net, net.bus.vn_kv[bus])

    def _readings(self) -> dict[str, Reading]:
        net, found = self._net, {}
        low, high = (
            _column(net.bus, key, each) for key, each in zip(("min_vm_pu", "max_vm_pu"), VOLTAGE_LIMITS, strict=True)
        )
        for index, value in net.res_bus.vm_pu[self._normal["bus"].index].dropna().items():
            # pandapower fills in 0 and 2 where a bus has no limits.
            limits = low[index] or VOLTAGE_LIMITS[0], high[index] if high[index] < 2 else VOLTAGE_LIMITS[1]
            found[f"bus:{index}"] = Reading(float(value), *limits)
        for table in (*_BRANCHES, "switch"):
            if table in self._normal and "loading_percent" in net[f"res_{table}"]:
                most = _column(net[table], "max_loading_percent", 100.0)
                for index, value in net[f"res_{table}"].loading_percent.dropna().items():
                    if math.isfinite(value):
                        found[f"{table}:{index}"] = Reading(float(value), 0.0, most[index] or 100.0)
        return found


def _key(name: str) -> tuple[str, int]:
    table, _, index = name.partition(":")
    return table, int(index)


def _number(value: Any, default: float) -> float:
    try:
        return default if math.isnan(value) else float(value)
    except TypeError:
        return default


def _column(frame: Any, column: str, default: float) -> dict[int, float]:
    values = frame[column] if column in frame else [default] * len(frame)
    return {index: _number(value, default) for index, value in zip(frame.index, values, strict=True)}


def _typed(frame: Any, empty: Any) -> Any:
    """A table with the columns and types of pandapower's empty one, so that files of older versions run too."""
    for column, kind in getattr(empty, "dtypes", {}).items():
        if column not in frame:
            frame[column] = None
        if kind.kind == "b":
            frame[column] = [column == "in_service" if each is None else each == 1 for each in frame[column]]
        elif kind.kind == "f":
            frame[column] = frame[column].astype(float)
        elif kind.kind == "O":
            frame[column] = frame[column].astype(object).where(frame[column].notna(), None)
    return frame
