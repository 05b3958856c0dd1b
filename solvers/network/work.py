"""A count of the steps that a search takes, so that it stops at the same point on every machine."""

from ..errors import BudgetError


class Work:
    """A step takes a microsecond or two. `advice` tells the user what to do when the steps run out."""

    def __init__(self, steps: float, advice: str = "") -> None:
        self.allowed, self.left, self.advice = steps, steps, advice

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise BudgetError(self.advice)
