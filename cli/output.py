"""Writing for people and for programs, so that users' text stays text."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from ..advisor.json_text import to_json
from ..schemes.units import digits

# Control characters, and those that reorder text.
_UNSAFE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(text: str) -> str:
    """Text that cannot steer a terminal."""
    return _UNSAFE.sub(lambda match: repr(match[0])[1:-1], text)


def say(text: str = "", *, err: bool = False, **style: Any) -> None:
    """Print a line, in one of click's styles if the terminal has them."""
    click.echo(click.style(plain(text), **style) if any(style.values()) else plain(text), err=err)


def number(value: Any) -> str:
    """A cell of a table for people."""
    return digits(value) if isinstance(value, float) else "" if value is None else str(value)


def write_rows(rows: Sequence[Mapping[str, Any]], form: str | None, title: str = "") -> None:
    """Rows with the same keys: as JSON, as CSV, or as a table without its empty columns."""
    if form == "json":
        click.echo(to_json(rows, indent=2))
    elif form == "csv":
        lines, text = [*(row.keys() for row in rows[:1]), *(row.values() for row in rows)], io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(_cell, line) for line in lines)
        write_text(text.getvalue(), None)
    elif rows:
        _table(rows, title)


def write_text(text: str, output: Path | None) -> None:
    """A document, such as CSV, XML or SVG, in UTF-8 whatever the terminal's encoding."""
    if output and output.suffix.lower() == ".json" and not text.startswith(("{", "[")):
        raise click.BadParameter("this is not JSON, so the file needs another name", param_hint="--output")
    if output:
        output.write_text(text, encoding="utf-8")
    else:
        click.echo(text.encode(), nl=False)


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) + plain(value)


def _table(rows: Sequence[Mapping[str, Any]], title: str) -> None:
    from rich.cells import cell_len

    keys = [key for key in rows[0] if any(row[key] not in (None, "") for row in rows)]
    lines = [
        [plain(number(cell)).replace("\n", " / ") for cell in line]
        for line in [keys, *([row[key] for key in keys] for row in rows)]
    ]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [all(not isinstance(row[key], str) for row in rows) for key in keys]
    if title:
        say(title, bold=True)
    for at, line in enumerate(lines):
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, numeric, strict=True))
        say("  ".join(cells).rstrip(), underline=at == 0)
