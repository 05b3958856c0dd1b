"""Scheme files: reading, checking and export.

The readers are imported on first use, because the advisor needs this package but none of them.
"""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from ..solvers.errors import GridsageError
from .problems import Place, Problem, SchemeError

__all__ = [
    "GridsageError",
    "Place",
    "Problem",
    "SchemeError",
    "check",
    "examples",
    "init",
    "json_schema",
    "to_open_psa",
]


def check(files: Iterable[str | PathLike[str]] | str | PathLike[str]) -> list[Problem]:
    """Every mistake in one or more scheme files and their imports, by file and line. Nothing is solved."""
    from .reader import read_scheme

    found: list[Problem] = []
    for file in [files] if isinstance(files, str | PathLike) else files:
        try:
            read_scheme(file)
        except SchemeError as error:
            found += error.problems
    return found


def to_open_psa(file: str | PathLike[str]) -> str:
    """A scheme file's fault chains and nominal probabilities as an Open-PSA MEF document. It may raise SchemeError."""
    from .openpsa import write_open_psa
    from .reader import read_scheme

    return write_open_psa(read_scheme(file))


def init(file: str | PathLike[str]) -> None:
    """Write a small commented scheme with rules and tests, and the JSON Schema beside it. Nothing is overwritten."""
    from .starter import write_starter

    write_starter(Path(file))


def json_schema() -> dict[str, Any]:
    """The JSON Schema of scheme files. It gives editors the keys; `check` finds much that it cannot."""
    from . import schema

    return schema.json_schema()


def examples() -> list[Path]:
    """The bundled scheme files."""
    return sorted(Path(__file__).with_name("examples").glob("*.yaml"))
