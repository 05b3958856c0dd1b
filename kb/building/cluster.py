"""Tasks on an existing Dask cluster, whose workers share no disk with this process."""

import threading
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from ...solvers.errors import GridsageError
from .inputs import program_digest
from .tasks import Failed, Solved, Task, failed
from .workers import Limits, Pool

_CONNECT_SECONDS = 10
_pools = threading.local()


def perform_remotely(tasks: Iterable[Task], address: str, limits: Limits) -> Iterator[tuple[Task, Solved | Failed]]:
    """Each task, which must hold its scheme, with its outcome, as they end. Dask repeats those of a lost worker."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise GridsageError("--scheduler needs the Dask extra: pip install '.[dask]' in gridsage's folder") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GridsageError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        threads: Any = client.nthreads()
        if not threads:
            raise GridsageError(f"the Dask cluster at {address} has no workers")
        waiting, sent, running = iter(tasks), {}, as_completed(loop=client.loop)

        def send(count: int) -> None:
            for task in islice(waiting, count):
                future = client.submit(_perform, _Parcel(task, limits, program_digest()), pure=False)
                sent[future] = task
                running.add(future)

        send(4 * sum(threads.values()))
        for future in running:
            task = sent.pop(future)
            try:
                outcome = future.result()  # pyright: ignore[reportAttributeAccessIssue]
            except KilledWorker:
                outcome = failed(task, "every worker of the cluster that took it has died")
            except Exception as error:
                raise GridsageError(f"the Dask cluster has failed, and what was built is stored: {error!r}") from None
            send(1)
            yield task, outcome


class _Parcel:
    """Dask would take a tuple apart in search of futures."""

    def __init__(self, task: Task, limits: Limits, program: str) -> None:
        self.task, self.limits, self.program = task, limits, program


def _perform(parcel: _Parcel) -> Solved | Failed:
    """On a cluster's worker. Each of its threads keeps a process, so that the limits hold there too."""
    if parcel.program != program_digest():
        return failed(parcel.task, "a worker of the cluster has another version of gridsage; install the same one")
    pools: dict[Any, Pool] = vars(_pools)
    if parcel.limits not in pools:
        pools[parcel.limits] = Pool(1, parcel.limits)
    [(_, outcome)] = pools[parcel.limits].perform([parcel.task])
    return outcome
