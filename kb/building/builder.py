"""From scheme files to a knowledge base."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...schemes.rules.vocabulary import REGISTERED
from ...solvers.bdd.compiler import NODE_BUDGET
from ...solvers.bdd.table import MAX_NODE_BUDGET
from ...solvers.errors import GridsageError
from ..file import kb_path
from ..lookup import scheme_name
from ..reading import KnowledgeBase
from ..results import Note
from .inputs import Recognizer, inputs_of
from .tasks import Failed, Solved, Task, perform, with_scheme
from .workers import Limits, Pool

if TYPE_CHECKING:
    from .store import Store

MIN_NODE_BUDGET = 16
TIME_LIMIT = 1800.0
MEMORY_LIMIT = 8.0


@dataclass(frozen=True)
class Built:
    """What became of one file. If it failed, `errors` says why, and any stored predecessor is untouched."""

    file: str
    scheme: str | None
    status: Literal["built", "unchanged", "failed"]
    errors: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def build(
    files: Iterable[str | PathLike[str]] | str | PathLike[str],
    kb: str | PathLike[str] | None = None,
    *,
    node_budget: int = NODE_BUDGET,
    force: bool = False,
    jobs: int = 0,
    scheduler: str | None = None,
    time_limit: float = TIME_LIMIT,
    memory_limit: float = MEMORY_LIMIT,
    progress: Callable[[Built], object] | None = None,
) -> list[Built]:
    """Solve each scheme and store it at once. One that has not changed is not solved again, unless `force` is set.

    Schemes are solved in `jobs` worker processes, or on the Dask cluster of a `scheduler`. There, one that passes
    `time_limit` seconds or `memory_limit` GB fails. With neither they are solved in this process, without limits.

    A scheme's failure is in its `Built`, which `progress` gets as soon as it is known. KnowledgeBaseError is raised
    if the knowledge base itself cannot be used.
    """
    from .store import Store

    if not MIN_NODE_BUDGET <= node_budget <= MAX_NODE_BUDGET:
        raise GridsageError(f"the node budget must be from {MIN_NODE_BUDGET} to {MAX_NODE_BUDGET:,}")
    if not (jobs >= 0 and time_limit > 0 and memory_limit > 0):
        raise GridsageError("the limits must be above zero, and the number of jobs cannot be negative")
    paths = {Path(file).absolute(): Path(file) for file in ([files] if isinstance(files, str | PathLike) else files)}
    with closing(Store(kb_path(kb))) as store:
        ledger = _Ledger(store, list(paths.values()), progress)
        recognizer = Recognizer({} if force else store.inputs(), node_budget)
        tasks = []
        for path in paths.values():
            if name := recognizer.name(path):
                ledger.enter(path, name)
            else:
                tasks.append(Task(path, node_budget))
        with closing(_performed(tasks, jobs, scheduler, Limits(time_limit, memory_limit))) as outcomes:
            for task, outcome in outcomes:
                ledger.enter(task.path, outcome)
    return [ledger.outcomes[path] for path in paths.values()]


def remove(scheme: str, kb: str | PathLike[str] | None = None) -> None:
    """Take a scheme and all its results out of a knowledge base."""
    from .store import Store

    with KnowledgeBase(kb) as stored:
        name = scheme_name(stored, scheme)
    with closing(Store(kb_path(kb))) as store:
        store.remove(name)


def _performed(
    tasks: list[Task], jobs: int, scheduler: str | None, limits: Limits
) -> Generator[tuple[Task, Solved | Failed], None, None]:
    unreadable: list[tuple[Task, Failed]] = []

    def read_here() -> Iterator[Task]:
        for task in tasks:
            if isinstance(read := with_scheme(task), Failed):
                unreadable.append((task, read))
            else:
                yield read

    if scheduler and tasks:
        from .cluster import perform_remotely

        yield from perform_remotely(read_here(), scheduler, limits)
    elif jobs:
        # Only this process knows the predicates that its program has registered.
        with closing(Pool(min(jobs, len(tasks)), limits)) as pool:
            yield from pool.perform(read_here() if REGISTERED else tasks)
    else:
        yield from ((task, perform(task)) for task in tasks)
    yield from unreadable


class _Ledger:
    """Stores outcomes in any order. Of files that hold schemes of one name, the first in the list keeps it."""

    def __init__(self, store: "Store", paths: list[Path], progress: Callable[[Built], object] | None) -> None:
        self._store, self._progress = store, progress
        self._position = {path: position for position, path in enumerate(paths)}
        self._holders: dict[str, Path] = {}
        self.outcomes: dict[Path, Built] = {}

    def enter(self, path: Path, outcome: Solved | Failed | str) -> None:
        """Text is the name of a scheme that is stored as it is."""
        if isinstance(outcome, Failed):
            return self._report(path, Built(str(path), outcome.name, "failed", outcome.errors))
        name = outcome if isinstance(outcome, str) else outcome.name
        holder = self._holders.setdefault(name, path)
        if holder.resolve() != path.resolve():
            first, second = sorted((holder, path), key=self._position.__getitem__)
            clash = f"{second}: {first} holds a scheme named {name!r} too; rename one, or set 'scheme:' in it"
            self._report(second, Built(str(second), name, "failed", (clash,)))
            self._holders[name] = first
            if second == path:
                return None
        if isinstance(outcome, str):
            return self._report(path, Built(str(path), name, "unchanged"))
        results = outcome.results
        file = os.fsencode(os.path.normpath(path.absolute())).decode(errors="replace")
        before = self._store.replace(name, outcome.title, file, inputs_of(outcome.files, results.node_budget), results)
        notes = [f"{note.subject}: {note.text}" if note.subject else note.text for note in results.rows[Note]]
        if before not in (None, file):
            notes.insert(0, f"It replaces the scheme of this name that was built from {before}.")
        return self._report(path, Built(str(path), name, "built", notes=tuple(notes)))

    def _report(self, path: Path, built: Built) -> None:
        self.outcomes[path] = built
        if self._progress:
            self._progress(built)
