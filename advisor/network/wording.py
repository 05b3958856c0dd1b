"""Figures and steps as a dispatcher reads them."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...schemes.wording import plural


def kw(power: float) -> str:
    return f"{power:,.0f} kW" if power >= 100 else f"{power:.3g} kW"


def amount(totals: Mapping[str, Any]) -> str:
    return f"{kw(totals['power'])}, {plural(totals['loads'], 'load')}, {plural(totals['customers'], 'customer')}"


def lost_title(network: Mapping[str, Any]) -> str:
    still_fed = network["release"] and network["release"]["still_fed"]
    return "Without supply, if it is out and nothing was switched over" if still_fed else "Without supply"


def command(step: Mapping[str, Any]) -> str:
    """What to do with the step's switch."""
    if step["kind"] == "source":
        return "HAVE SWITCHED ON" if step["action"] == "close" else "HAVE SWITCHED OFF"
    return "CHECK OPEN" if step["purpose"] == "confirm" else step["action"].upper()


def labelled(name: str, label: str) -> str:
    """On one line, whatever the label holds.

    >>> labelled("switch:30", "W3>N2"), labelled("Q1", "")
    ('switch:30 "W3>N2"', 'Q1')
    """
    return f'{name} "{" ".join(label.split())}"' if label and label != name else name


def device(step: Mapping[str, Any]) -> str:
    return labelled(step["switch"], step["label"])


def isolation_points(network: Mapping[str, Any]) -> list[str]:
    return [labelled(name, network["labels"].get(name, "")) for name in network["isolation_points"]]


def manner(step: Mapping[str, Any]) -> str:
    marks = ["SHEDS LOAD"] * step["shed"] + ["BRIEF PARALLEL"] * step["parallel"]
    marks += ["BRIEF OVERLOAD"] * step["brief_overload"]
    return ", ".join([step["kind"], "remote" if step["remote"] else "by hand", *marks])


def step_lines(step: Mapping[str, Any]) -> Iterator[str]:
    yield f"{step['step']}. {command(step)} {device(step)} ({manner(step)}). {step['reason']}"
    yield from (f"   ! {caution}" for caution in step["cautions"])
