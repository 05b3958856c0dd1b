"""The limit on the work of rules in one query, counted in attempts to match so that it is the same on every machine."""

from ..solvers.errors import BudgetError

ATTEMPTS_PER_RULE = 1_000_000
# Once a query has spent this many, each further rule gets only enough for ordinary work.
ATTEMPTS_PER_QUERY = 5_000_000
ATTEMPTS_LEFT_TO_EACH = 20_000


class Effort:
    """What one query has spent. Each task, such as running a rule or explaining it, has a limit of its own."""

    def __init__(self) -> None:
        self._total = 0
        self._left: dict[object, int] = {}
        self._limits: dict[object, int] = {}
        self.turn_to(None)

    def turn_to(self, task: object) -> None:
        """Charge this task from now on."""
        self._task = task
        if task not in self._left:
            limit = ATTEMPTS_PER_RULE if self._total < ATTEMPTS_PER_QUERY else ATTEMPTS_LEFT_TO_EACH
            self._left[task] = self._limits[task] = limit

    def spend(self, attempts: int) -> None:
        if attempts > self._left[self._task]:
            self._left[self._task], limit = 0, self._limits[self._task]
            shared = "" if limit == ATTEMPTS_PER_RULE else " that other rules have left it"
            raise BudgetError(f"matching needs more than the limit of {limit:,} attempts{shared}")
        self._left[self._task] -= attempts
        self._total += attempts
