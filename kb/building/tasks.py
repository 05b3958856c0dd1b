"""The work on one scheme, which is the same in this process, in a worker and on a cluster."""

from pathlib import Path
from typing import NamedTuple

from ...schemes.model import Scheme
from ...schemes.problems import Place, SchemeError
from ...schemes.reader import read_scheme
from ...solvers.errors import GridsageError
from ..results import Results


class Task(NamedTuple):
    """`scheme` is there if the file has been read already, for a worker that cannot read it."""

    path: Path
    node_budget: int
    scheme: Scheme | None = None


class Solved(NamedTuple):
    name: str
    title: str
    files: dict[str, str]
    results: Results


class Failed(NamedTuple):
    name: str | None
    errors: tuple[str, ...]


def perform(task: Task) -> Solved | Failed:
    from ..studies import solve

    scheme = task.scheme
    try:
        scheme = scheme or read_scheme(task.path)
        if not scheme.elements:
            raise GridsageError("the file holds only rules; name it in a scheme, and build that")
        return Solved(scheme.name, scheme.title, dict(scheme.files), solve(scheme, task.node_budget))
    except SchemeError as error:
        return Failed(scheme and scheme.name, tuple(map(str, error.problems)))
    except (GridsageError, MemoryError) as error:
        return failed(task._replace(scheme=scheme), str(error) or "the memory ran out")


def with_scheme(task: Task) -> Task | Failed:
    """The task with all that it needs from the disk."""
    try:
        return task._replace(scheme=read_scheme(task.path))
    except SchemeError as error:
        return Failed(None, tuple(map(str, error.problems)))


def failed(task: Task, reason: str) -> Failed:
    return Failed(task.scheme and task.scheme.name, (f"{Place(str(task.path))}: {reason}",))
