"""The network's paragraphs of a briefing."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..advisor.network.wording import amount, device, isolation_points, lost_title, step_lines
from ..schemes.wording import some

MOST_NAMES = 24
MOST_OVERLOADS = 8

Answer = Mapping[str, Any]

_LEFT_OUT = {
    "isolated": "Dark, inside what must stay isolated",
    "no path": "Dark, as no other path leads there",
    "limits": "Dark, as there is no room on the other paths",
}


def network_lines(answer: Answer) -> tuple[list[str], list[str], list[str]]:
    """What happened, what to do, and the figures. Leading spaces indent a line."""
    return list(_happened(answer)), list(_actions(answer)), list(_figures(answer["network"]))


def _happened(answer: Answer) -> Iterator[str]:
    network = answer["network"]
    if answer["tripped"]:
        yield f"Tripped: {some(answer['tripped'], MOST_NAMES)}."
    if answer["lost"]:
        yield f"{lost_title(network)}: {amount(network['totals']['lost'])}: {some(answer['lost'], MOST_NAMES)}."
    elif network["dead"] or network["positions"]:
        yield "No load is lost."
    yield from _first([each["text"] for each in network["overloads"]], "overloads")


def _actions(answer: Answer) -> Iterator[str]:
    network, totals = answer["network"], answer["network"]["totals"]
    if release := network["release"]:
        yield f"{'Yes' if release['possible'] and not release['interrupted'] else 'Take care'}: {release['text']}"
        if release["steps"]:
            yield "If it is still in service:"
            yield from (f"  {line}" for step in release["steps"] for line in step_lines(step))
    if answer["plan"]:
        yield "If it is out already:" if release else "Switching plan:"
        yield from (f"  {line}" for step in answer["plan"] for line in step_lines(step))
        if answer["restored"]:
            yield f"That restores {amount(totals['restored'])}."
    elif answer["lost"]:
        yield "No switching restores any load."
    for cause, lead in _LEFT_OUT.items():
        if names := [name for name, why in network["left_out"].items() if why == cause]:
            yield f"{lead}: {some(names, MOST_NAMES)}."
    if answer["plan"] or "limits" in network["left_out"].values():
        yield f"{network['proof']['text']} {network['checked']}"
    elif network["ac"] or network["overloads"]:
        yield network["checked"]
    yield from network["ac"]["rejected"][:1] if network["ac"] else ()
    yield from (f"To find the fault: {each['text']}" for each in network["checks"])
    yield from _first([each["text"] for each in network["corrections"]], "corrective actions")
    for each in network["alternatives"]:
        steps = ", ".join(f"{step['action']} {device(step)}" for step in each["steps"])
        yield f"Alternative: {each['text']} In order: {steps}."
    if network["isolation_points"] and not answer["suspects"]:
        yield f"Before work begins, lock out {some(isolation_points(network), MOST_NAMES)}."


def _figures(network: Answer) -> Iterator[str]:
    if network["one_supply"]:
        yield f"Without their usual reserve after the plan: {some(list(network['one_supply']), MOST_NAMES)}."
    if network["cost"]:
        yield network["cost"]["text"]


def _first(texts: list[str], what: str) -> Iterator[str]:
    yield from texts[:MOST_OVERLOADS]
    if len(texts) > MOST_OVERLOADS:
        yield f"There are {len(texts) - MOST_OVERLOADS} more {what}, which --json lists."
