"""Expands a common-cause group into one component for each set of members that can fail together."""

import math
from itertools import accumulate, combinations

from ..expressions import Name, Or
from ..model import Event
from ..problems import SchemeError
from ..xml import Node
from .definitions import Definition
from .draft import Draft, already_reported
from .evaluation import Evaluator

MAX_COMBINATIONS = 5_000
_MOST_LISTED = 12
_ROUNDED_FACTORS = 1e-4


def expand_group(group: Definition, draft: Draft, evaluator: Evaluator) -> None:
    members = draft.definitions.members[group]
    if group.broken or any(member.broken for member in members):
        raise already_reported()
    total = evaluator.probability(group.body[0].children[0], f"the distribution of {group}").number
    factors = [
        evaluator.probability(node.children[0], f"a factor of {group}").number for node in _factors(group, len(members))
    ]
    causes: dict[Definition, list[Name]] = {member: [] for member in members}
    shares = _shares(group, factors, len(members))
    _note_excess(group, shares, len(members), draft)
    for size, share in shares.items():
        for failing in combinations(members, size):
            cause = _add_cause(group, failing, share * total, draft)
            for member in failing:
                causes[member].append(cause)
    for member, names in causes.items():
        draft.events[member.name] = Event(member.node.place, Or(tuple(names)), "member", group.label)


def _factors(group: Definition, count: int) -> list[Node]:
    """The factors by level. One without a level follows the one before it."""
    model, listed = group.node.attributes["model"], group.body[1]
    nodes = listed.children if listed.tag == "factors" else [listed]
    first = 2 if model in ("MGL", "beta-factor") else 1
    levels: list[int] = []
    for node in nodes:
        levels.append(int(node.attributes.get("level", levels[-1] + 1 if levels else first)))
    if model == "beta-factor":
        if levels not in ([2], [count]):
            raise SchemeError.at(listed.place, f"{group} takes one factor, of level {count}")
    elif sorted(levels) != list(range(first, first + len(levels))) or not 2 <= max(levels) <= count:
        raise SchemeError.at(
            listed.place,
            f"{group} has factors of the levels {', '.join(map(str, levels))}; they must run from {first} "
            f"without gaps or repeats, and end between 2 and its {count} members",
        )
    elif any(n > MAX_COMBINATIONS for n in accumulate(math.comb(count, k) for k in range(1, max(levels) + 1))):
        raise SchemeError.at(
            group.node.place,
            f"{group} has more combinations of members than the limit of {MAX_COMBINATIONS:,}; "
            "use fewer levels or the beta-factor model",
        )
    return [node for _, node in sorted(zip(levels, nodes, strict=True), key=lambda pair: pair[0])]


def _shares(group: Definition, factors: list[float], count: int) -> dict[int, float]:
    """For each size of set, the probability that one given set fails, as a share of a member's total."""
    match group.node.attributes["model"]:
        case "beta-factor":
            return {1: 1 - factors[0], count: factors[0]}
        case "MGL":
            return {
                size: math.prod(factors[: size - 1]) * (1 - further) / math.comb(count - 1, size - 1)
                for size, further in enumerate([*factors, 0.0], 1)
            }
        case "alpha-factor":
            mean_size = sum(size * alpha for size, alpha in enumerate(factors, 1))
            if not mean_size:
                raise SchemeError.at(group.body[1].place, f"the factors of {group} are all 0")
            return {
                size: size * alpha / mean_size / math.comb(count - 1, size - 1) for size, alpha in enumerate(factors, 1)
            }
        case _:
            if abs(sum(factors) - 1) > _ROUNDED_FACTORS:
                raise SchemeError.at(group.body[1].place, f"the factors of {group} sum to {sum(factors):g}, not to 1")
            return dict(enumerate(factors, 1))


def _note_excess(group: Definition, shares: dict[int, float], count: int, draft: Draft) -> None:
    """A phi factor goes to every set of its size, and a member is in several of them. The other models divide it."""
    total = sum(share * math.comb(count - 1, size - 1) for size, share in shares.items())
    if total > 1 + 2 * _ROUNDED_FACTORS:
        draft.note(
            f"In the {group}, each set of members has the whole phi factor of its size, so the causes of one member "
            f"add up to {total:.4g} times the group's distribution."
        )


def _add_cause(group: Definition, failing: tuple[Definition, ...], probability: float, draft: Draft) -> Name:
    names = [member.own_name for member in failing] if len(failing) <= _MOST_LISTED else ["all"]
    label = f"{'independent' if len(failing) == 1 else 'common-cause'} failure of {' and '.join(names)}"
    return draft.add_component(f"{group.name}[{'+'.join(names)}]", group.node.place, label, probability)
