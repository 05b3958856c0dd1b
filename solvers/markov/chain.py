"""The states and transitions of a group of four-state elements.

An element is normal (n), faulted and not yet isolated (s), in repair (r) or in maintenance (m). Maintenance starts only
while all the others are normal. A *point* gives each element's five FIGURES one value, as an array (elements, 5).
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices
from ..errors import BudgetError, GridsageError

MAX_ELEMENTS = 5
# Figures other than 0 stay within these, so that no product of them leaves the range of a float.
SMALLEST, LARGEST = 1e-20, 1e12
FIGURES = ("failure_rate", "maintenance_rate", "switching_time", "repair_time", "maintenance_time")
IS_TIME = np.array([False, False, True, True, True])

# The moves n→r and s→n pass at once through a state that takes no time.
MOVES = ("ns", "nr", "nm", "sr", "sn", "rn", "mn")
FIGURE_OF_MOVE = np.array([0, 0, 1, 2, 2, 3, 4])


@dataclass(frozen=True, eq=False)
class Chain:
    """Transition t leads from `source[t]` to `target[t]`, as element `move[t] // 7` makes `MOVES[move[t] % 7]`.

    State 0 has every element normal.
    """

    states: tuple[str, ...]
    source: Indices
    target: Indices
    move: Indices

    def weights(self, down: Iterable[str]) -> Floats:
        """1 for each state named in `down`, and 0 for the others."""
        weights = np.zeros(len(self.states))
        for name in down:
            if name not in self.states:
                raise GridsageError(
                    f"{name!r} is not a state of this group: give one letter of n, s, r and m for each of its "
                    f"elements ({len(self.states[0])}), with one m at most"
                )
            weights[self.states.index(name)] = 1
        return weights


@cache
def chain_of(elements: int) -> Chain:
    """The chain of so many elements: 4, 15, 54, 189 or 648 states."""
    if elements < 1:
        raise GridsageError("a Markov study needs at least one element")
    if elements > MAX_ELEMENTS:
        raise BudgetError(f"a Markov study takes at most {MAX_ELEMENTS} elements, not {elements}")
    states = tuple("".join(letters) for letters in product("nsrm", repeat=elements) if letters.count("m") <= 1)
    number = {state: index for index, state in enumerate(states)}
    transitions = [
        (number[state], number[state[:element] + after + state[element + 1 :]], element * len(MOVES) + move)
        for state in states
        for element, letter in enumerate(state)
        for move, (before, after) in enumerate(MOVES)
        if letter == before and (after != "m" or state == states[0])
    ]
    return Chain(states, *np.array(transitions).T.copy())


def move_rates(points: Floats) -> Floats:
    """The rate of each element's moves, (B, elements × 7), at the points (B, elements, 5)."""
    lasts = points[..., IS_TIME] > 0
    switched, repaired, maintained = lasts[..., 0], lasts[..., 1], lasts[..., 2]
    rates = points[..., FIGURE_OF_MOVE]
    # A state that takes no time is never entered, so any rate out of it will do.
    times = rates[..., 3:]
    rates[..., 3:] = 1 / np.where(times > 0, times, 1)
    rates[..., 0] *= switched
    rates[..., 1] *= repaired & ~switched
    rates[..., 2] *= maintained
    rates[..., 3] *= repaired
    rates[..., 4] *= ~repaired
    return np.ascontiguousarray(rates.reshape(len(points), points.shape[1] * len(MOVES)))


def checked_figures(figures: ArrayLike) -> Floats:
    """The low, nominal and high figures of a group, (elements, 5, 3), as floats, if they are fit to solve."""
    figures = np.asarray(figures, dtype=float)
    if figures.shape[1:] != (len(FIGURES), 3):
        raise GridsageError(f"expected three values of five figures for each element, not the shape {figures.shape}")
    fit = (figures == 0) | ((figures >= SMALLEST) & (figures <= LARGEST))
    if not fit.all():
        element, figure, end = np.argwhere(~fit)[0]
        raise GridsageError(
            f"the {FIGURES[figure]} of element {element + 1} is {figures[element, figure, end]:g}; "
            f"in hours, it must be 0 or lie between {SMALLEST:g} and {LARGEST:g}"
        )
    if (disordered := np.diff(figures) < 0).any():
        element, figure, _ = np.argwhere(disordered)[0]
        raise GridsageError(f"the nominal {FIGURES[figure]} of element {element + 1} lies outside its range")
    return figures
