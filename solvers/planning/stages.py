"""A problem of redundancy allocation, and the ways of filling its stages that are worth considering."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..circuit import Circuit, Simplifier
from ..errors import BudgetError
from .fronts import SLACK, fitting_pairs, undominated
from .structure import Structure

MOST_WAYS = 300_000
_MOST_MERGED = 200_000


@dataclass(frozen=True, eq=False)
class Problem:
    """Option i belongs to `stage[i]`, is down with probability `down[i]`, and a part of it takes `uses[i]`.

    Resource 0 is the cost, and a resource without a limit has an infinite one. A *design* is a count for each option.
    With `allowed`, the greatest probability of failure, the aim is the least cost; without, the greatest reliability.
    The system fails when the last gate of `logic` is true, or with any stage if there is none.
    """

    stage: Indices
    down: Floats
    uses: Floats
    limits: Floats
    most: int
    mixing: bool = False
    allowed: float | None = None
    logic: Circuit | None = None

    @cached_property
    def options(self) -> list[Indices]:
        """The options of each stage."""
        return [np.flatnonzero(self.stage == stage) for stage in range(self.stage.max() + 1)]

    @cached_property
    def structure(self) -> Structure | None:
        """None for stages in series."""
        if self.logic is None:
            return None
        structure = Structure.of(self.logic, 2 * len(self.logic) - 2)
        each_alone = structure.failure(np.eye(len(self.options)))
        return None if each_alone.all() and not structure.failure(np.zeros(len(self.options))) else structure

    @cached_property
    def leanest(self) -> Floats:
        """The least that each stage can use of each resource."""
        return np.array([self.uses[options].min(axis=0) for options in self.options])

    def room(self, stages: Indices | list[int]) -> Floats:
        """The most that these stages can use together, since each of the others needs a part."""
        return self.limits * SLACK - (self.leanest.sum(axis=0) - self.leanest[stages].sum(axis=0))

    def stages_down(self, design: np.ndarray) -> Floats:
        down = np.ones(len(self.options))
        np.multiply.at(down, self.stage, self.down**design)
        return down

    def failure(self, design: np.ndarray) -> float:
        """One less the reliability, to full precision however small it is."""
        down = self.stages_down(design)
        if self.structure:
            return float(self.structure.failure(down))
        return 1.0 if down.max() >= 1 else abs(float(np.expm1(np.log1p(-down).sum())))

    def fits(self, design: np.ndarray) -> bool:
        return bool((design @ self.uses <= self.limits * SLACK).all())

    def meets(self, design: np.ndarray) -> bool:
        return self.allowed is not None and self.failure(design) <= self.allowed * SLACK


class Ways(NamedTuple):
    """The undominated ways to fill a stage, or a block of stages, with a column of `counts` for each of `options`."""

    down: Floats
    uses: Floats
    counts: np.ndarray
    options: Indices

    @property
    def losses(self) -> Floats:
        """−ln R, which is a sum over stages in series."""
        return -np.log1p(-self.down)

    def front(self, *more: np.ndarray) -> "Ways":
        return self.taking(undominated(self.down, np.column_stack([self.uses, *more])))

    def taking(self, rows: np.ndarray) -> "Ways":
        return Ways(self.down[rows], self.uses[rows], self.counts[rows], self.options)


def stage_ways(
    problem: Problem, stage: int, most_ways: int = MOST_WAYS, hopeful: Callable[[Ways], np.ndarray] | None = None
) -> Ways:
    """Raises BudgetError past `most_ways` mixes. `hopeful` says which ways may be of use, with any more parts."""
    options, room = problem.options[stage], problem.room([stage])
    if not problem.mixing:
        return _alike(problem, options, room, 1).front()
    ways, *others = (_alike(problem, option, room, 0) for option in options[:, None])
    if hopeful:
        ways, *others = (each.taking(hopeful(each)) for each in (ways, *others))
    for other in others:
        if len(ways.down) * len(other.down) > 10 * most_ways:
            raise BudgetError("too many mixes")
        ways = joined(ways, other, room, parallel=True)
        ways = ways.taking(ways.counts.sum(axis=1) <= problem.most)
        ways = ways.taking(hopeful(ways)) if hopeful else ways
        if len(ways.down) > most_ways:
            raise BudgetError("too many mixes")
        # A way with fewer parts may yet be the better start, where `most` can bind.
        binds = (problem.most * problem.leanest[stage] <= room).all()
        ways = ways.front(ways.counts.sum(axis=1)) if binds else ways.front()
    return ways.taking(ways.counts.sum(axis=1) > 0).front()


def joined(first: Ways, second: Ways, room: Floats, *, parallel: bool) -> Ways:
    """Every pair of ways that fits the room, in parallel or in series."""
    rows, others = fitting_pairs(first.uses, second.uses, room)
    one, other = first.down[rows], second.down[others]
    return Ways(
        one * other if parallel else one + other * (1 - one),
        first.uses[rows] + second.uses[others],
        np.hstack([first.counts[rows], second.counts[others]]),
        np.append(first.options, second.options),
    )


def blocks(problem: Problem, most_ways: int) -> tuple[dict[int, Ways], Structure | None]:
    """The ways of each stage, and their structure (None for series), with series-parallel parts merged."""
    ways = {stage: stage_ways(problem, stage, most_ways) for stage in range(len(problem.options))}
    if problem.logic is None or problem.structure is None:
        return ways, None
    logic = problem.logic
    root = 2 * len(logic) - 2
    parents = Counter(literal >> 1 for gate in logic.gates for literal in gate.inputs)
    private = {2 * stage + 2 for stage in ways if parents[stage + 1] == 1}
    merged, image = Simplifier(logic.components), list(range(0, 2 * len(logic), 2))
    for node in logic.gates_under([root]):
        needed, inputs = logic.gate(node)
        inputs = [image[literal >> 1] ^ (literal & 1) for literal in inputs]
        if 2 * node == root and needed == 1 and private.issuperset(inputs):
            return ways, None
        if needed in (1, len(inputs)):
            inputs = _merge(problem, ways, inputs, private, parallel=needed > 1)
        image[node] = merged.at_least(min(needed, len(inputs)), inputs)
    structure = Structure.of(merged.circuit, image[root >> 1])
    return ways, structure


def _merge(problem: Problem, ways: dict[int, Ways], inputs: list[int], private: set[int], parallel: bool) -> list[int]:
    """The inputs of a gate, after those that feed nothing else have been merged into the first of them."""
    own = [literal // 2 - 1 for literal in inputs if literal in private]
    for stage in own[1:]:
        first, second = ways[own[0]], ways[stage]
        if len(first.down) * len(second.down) <= _MOST_MERGED:
            room = problem.room(np.unique(problem.stage[np.append(first.options, second.options)]))
            ways[own[0]] = joined(first, ways.pop(stage), room, parallel=parallel).front()
            inputs.remove(2 * stage + 2)
    return inputs


def _alike(problem: Problem, options: Indices, room: Floats, fewest: int) -> Ways:
    """The ways with parts of only one of the options, as far as they fit and each part still gains something."""
    parts, down, uses = np.arange(fewest, problem.most + 1)[:, None], problem.down[options], problem.uses[options]
    useful = (parts[..., None] * uses <= room).all(axis=2) & (down ** np.maximum(parts - 1, 0) > 0)
    rows, kinds = np.nonzero(useful | (parts == 0))
    counts = (parts[rows] * (kinds[:, None] == np.arange(len(options)))).astype(np.int16)
    return Ways(down[kinds] ** parts[rows, 0], parts[rows] * uses[kinds], counts, options)
