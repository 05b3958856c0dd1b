"""Many local searches on the unit box at once, by a trust-region method with exact gradients.

A climber first jumps to the corner that its gradient points to, which is all that a monotone measure needs. Once a jump
has failed it takes Newton steps, and so settles on a peak inside the box.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Indices
from .objective import Objective, merits

# A gain in the score, so a relative change of the measure, that is not worth a move.
NEGLIGIBLE = 1e-12

_MOST_STEPS = 100
_NUDGE = 1e-6


@dataclass
class Climbers:
    """Each is at a position in the box of its group, and seeks the highest (sense +1) or the lowest (−1) score."""

    group: Indices
    sense: Floats
    position: Floats
    merit: Floats
    slope: Floats

    @classmethod
    def at(cls, objective: Objective, group: Indices, sense: Floats, position: Floats) -> "Climbers":
        scores, slopes = objective.slopes(group, objective.points(group, position))
        return cls(group, sense, position, merits(sense, scores), sense[:, None] * slopes)

    def __getitem__(self, which: Indices | Flags) -> "Climbers":
        return Climbers(*(field[which] for field in vars(self).values()))

    def move(self, which: Indices, to: "Climbers") -> None:
        self.position[which], self.merit[which], self.slope[which] = to.position, to.merit, to.slope


def climb(objective: Objective, climbers: Climbers) -> None:
    """Move each climber up until no small move gains anything."""
    active = np.arange(len(climbers.group))
    radius, jumping = np.ones(len(active)), np.ones(len(active), bool)
    for _ in range(_MOST_STEPS):
        here = climbers[active]
        floor = np.minimum(objective.floor[here.group], here.position)
        least = np.maximum(floor - here.position, -radius[active, None])
        most = np.minimum(1 - here.position, radius[active, None])
        step = np.where(here.slope > 0, most, least)
        step *= here.slope * step > NEGLIGIBLE
        moving = step.any(axis=1)
        if not moving.any():
            return

        promise = (here.slope * step).sum(axis=1)
        curved = moving & ~jumping[active]
        if curved.any():
            free = ((step != 0) | ((here.position > floor) & (here.position < 1)))[curved]
            bend = _curvature(objective, here[curved], free)
            step[curved], promise[curved] = _model_peak(
                here.slope[curved], bend, least[curved] * free, most[curved] * free
            )
        moving &= promise > NEGLIGIBLE
        active, here, step, promise, floor = active[moving], here[moving], step[moving], promise[moving], floor[moving]

        trial = Climbers.at(objective, here.group, here.sense, _stepped(here.position, step, floor))
        gain, length = trial.merit - here.merit, np.abs(step).max(axis=1)
        climbers.move(active[gain > 0], trial[gain > 0])
        radius[active] = np.where(gain > promise / 4, np.maximum(radius[active], 2 * length), length / 3)
        jumping[active] &= gain > promise / 4


def _stepped(position: Floats, step: Floats, floor: Floats) -> Floats:
    """The sum, with no rounding where the step goes right to an end of the range."""
    return np.where(step >= 1 - position, 1, np.where(step <= floor - position, floor, position + step))


def _curvature(objective: Objective, here: Climbers, free: Flags) -> Floats:
    """The Hessian among the free coordinates, from differences of exact gradients."""
    climber, axis = np.nonzero(free)
    position = here.position[climber]
    nudge = np.where(here.position[free] > 0.5, -_NUDGE, _NUDGE)
    position[np.arange(len(axis)), axis] += nudge
    beside = Climbers.at(objective, here.group[climber], here.sense[climber], position)
    bend = np.zeros((*free.shape, free.shape[1]))
    bend[climber, axis] = (beside.slope - here.slope[climber]) * free[climber] / nudge[:, None]
    return (bend + bend.transpose(0, 2, 1)) / 2


def _model_peak(slope: Floats, bend: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """A step within its bounds that about maximises slope·step + step·bend·step/2, and that gain."""
    step, identity = np.zeros(slope.shape), np.eye(slope.shape[1])
    for _ in range(3):
        for axis in np.flatnonzero((most > least).any(axis=0)):
            step[:, axis] = 0
            rise = slope[:, axis] + (bend[:, axis] * step).sum(axis=1)
            step[:, axis] = _parabola_peak(rise, bend[:, axis, axis], least[:, axis], most[:, axis])

        # One coordinate at a time crawls along a ridge, so follow Newton's direction among those not at a bound.
        loose = (step > least) & (step < most)
        rises = (slope + _times(bend, step)) * loose
        sizes, axes = np.linalg.eigh(np.where(loose[:, :, None] & loose[:, None, :], bend, identity))
        way = _times(axes, _times(axes.transpose(0, 2, 1), rises) / (np.abs(sizes) + NEGLIGIBLE)) * loose
        room = np.divide(np.where(way > 0, most, least) - step, way, out=np.ones(way.shape), where=way != 0)
        curve = (way * _times(bend, way)).sum(axis=1)
        along = _parabola_peak((rises * way).sum(axis=1), curve, np.zeros(len(way)), room.min(axis=1))
        step = np.clip(step + along[:, None] * way, least, most)
    return step, (step * (slope + _times(bend, step) / 2)).sum(axis=1)


def _parabola_peak(rise: Floats, curve: Floats, least: Floats, most: Floats) -> Floats:
    """Where rise·x + curve·x²/2 is highest between the bounds."""
    end = np.where(rise + curve * (least + most) / 2 > 0, most, least)
    return np.clip(np.divide(-rise, curve, out=end, where=curve < 0), least, most)


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]
