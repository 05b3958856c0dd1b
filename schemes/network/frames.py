"""The tables of a pandapower JSON file, read as plain data. pandapower's own loader imports what a file names."""

import json
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..files import Source, clean_text
from ..problems import Place, SchemeError

# What pandapower assumes for a file that does not say.
_SETTINGS = {"f_hz": 50.0, "sn_mva": 1.0}


class Record(NamedTuple):
    """A row of one of pandapower's tables. Its methods raise SchemeError for a value of the wrong kind."""

    table: str
    key: int
    cells: dict[str, Any]
    place: Place

    @property
    def name(self) -> str:
        return f"{self.table}:{self.key}"

    def number(self, column: str, default: float | None = None) -> float:
        value = self.cells.get(column)
        if value is None and default is not None:
            return default
        if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 1e100:
            raise self.error(f"{column} is {str(value)[:50]}, not a number" if value else f"it has no {column}")
        return value

    def reference(self, column: str, table: str) -> str:
        number = self.number(column)
        return f"{table}:{int(number) if number == int(number) else number}"

    def flag(self, column: str, default: bool) -> bool:
        value = self.cells.get(column)
        if value is not None and value not in (True, False):
            raise self.error(f"{column} is {str(value)[:50]!r}, not true or false")
        return default if value is None else bool(value)

    def text(self, column: str) -> str:
        value = self.cells.get(column)
        return "" if value is None else clean_text(str(value).encode(errors="replace").decode())

    def error(self, message: str) -> SchemeError:
        return SchemeError.at(self.place, f"{self.name}: {message}")


class Frames:
    """`tables` holds those that have rows, without results, each as `columns`, `index` and `data`."""

    def __init__(self, source: Source) -> None:
        self.place = source.place()
        try:
            net = _loads(source.text())["_object"]
            net = _loads(net) if isinstance(net, str) else net
            frames = {name: frame for name, frame in net.items() if _is_frame(frame) and not name.startswith("res_")}
            tables = {name: _table(frame) for name, frame in frames.items() if "orient" in frame}
            self.settings = {key: _number(net.get(key) or default) for key, default in _SETTINGS.items()}
        except json.JSONDecodeError as error:
            message = f"this is not valid JSON: {error.msg}; is the file cut short?"
            raise SchemeError.at(source.place(error.lineno), message) from None
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise SchemeError.at(self.place, "this is not a network as pandapower's to_json writes it") from None
        self.tables = {name: table for name, table in tables.items() if table["index"]}
        self._geojson = frames.keys() - tables.keys() - {"bus_geodata"}

    def records(self, name: str) -> Iterator[Record]:
        if name in self._geojson:  # To pass it over would lose its elements without a word.
            raise SchemeError.at(self.place, f"the table {name!r} is GeoJSON; save it as a plain DataFrame")
        table = self.tables.get(name, {"index": (), "data": ()})
        seen = set()
        for key, row in zip(table["index"], table["data"], strict=True):
            if not isinstance(key, int) or key in seen:
                message = f"the index {str(key)[:50]} of the table {name!r} is repeated, or is not a whole number"
                raise SchemeError.at(self.place, message)
            seen.add(key)
            yield Record(name, key, dict(zip(table["columns"], row, strict=True)), self.place)

    def in_service(self, name: str) -> Iterator[Record]:
        return (record for record in self.records(name) if record.flag("in_service", True))


def position(bus: Record) -> tuple[float, float] | None:
    """From GeoJSON, or from a row of the older table `bus_geodata`. A drawing is no reason to refuse a network."""
    try:
        geo = bus.cells.get("geo") or {"coordinates": [bus.cells["x"], bus.cells["y"]]}
        x, y = map(float, (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2])
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None
    return (x, y) if math.isfinite(x + y) else None


def _loads(text: str) -> Any:
    return json.loads(text, parse_constant=lambda _: None)


def _is_frame(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _number(value: Any) -> float:
    """One of numpy's numbers is written with its class around it."""
    return float(value["_object"] if isinstance(value, dict) else value)


def _table(frame: dict[str, Any]) -> dict[str, list[Any]]:
    content = _loads(frame["_object"])
    if frame["orient"] == "columns":
        index = list(next(iter(content.values()), ()))
        data = [[column[key] for column in content.values()] for key in index]
        return {"columns": list(content), "index": [int(key) if key.isdigit() else key for key in index], "data": data}
    columns, index, data = (list(content[key]) for key in ("columns", "index", "data"))
    if len(index) != len(data) or any(len(row) != len(columns) for row in data):
        raise ValueError
    return {"columns": [str(column) for column in columns], "index": index, "data": data}
