"""An answer for a dispatcher to read: what happened, what to do, and then the figures."""

import shutil
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from ..advisor.wording import stated
from ..schemes.rules.model import BUILTIN
from ..schemes.wording import some
from .output import number, say

MOST_LISTED = 8

Answer = Mapping[str, Any]

_COLOURS = {"[CRITICAL]": "red", "[HIGH]": "yellow"}


def brief(situation: Mapping[str, Any], answer: Answer, *, why: bool = False) -> None:
    """Print the answer. With `why`, all its reasons are spelt out."""
    happened, actions, figures = _network_lines(answer)
    sections = {
        "What happened": [*_given(situation), *happened, *_events(answer, why)] or ["Nothing abnormal is known."],
        "What to do": [*actions, *_advice(answer, why)] or ["No rule has advice for this situation."],
        "Why not": list(_why_not(answer)),
        "Likely causes": list(_suspects(answer)),
        "Risk now": [*_risks(answer), *_safeties(answer), *figures],
        "Worst next failures": [entry["text"] for entry in answer["next"]["failures"]],
        "Repairs that help most": [entry["text"] for entry in answer["next"]["repairs"]],
        "Notes": answer["notes"],
    }
    say(answer["scheme"], bold=True)
    width = min(shutil.get_terminal_size().columns, 120)
    for heading, lines in sections.items():
        if lines:
            say(f"\n{heading}", bold=True)
        for line in lines:
            indent = " " * (2 + len(line) - len(line.lstrip()))
            colour = _COLOURS.get(line.partition(" ")[0])
            wrapped = textwrap.fill(
                line.strip(), width, initial_indent=indent, subsequent_indent=indent + "  ", break_on_hyphens=False
            )
            say(wrapped, fg=colour)


def _network_lines(answer: Answer) -> tuple[list[str], list[str], list[str]]:
    if "network" not in answer:
        return [], [], []
    from .network_briefing import network_lines

    return network_lines(answer)


def _given(situation: Mapping[str, Any]) -> Iterator[str]:
    return (f"{title}: {some(names, 3 * MOST_LISTED)}." for title, names in stated(situation).items())


def _events(answer: Answer, why: bool) -> Iterator[str]:
    steps = [step for step in answer["why"] if why or step["fact"].startswith("occurred(")]
    texts = [step["text"] for step in steps if step["by"] != "given" or step["from"]]
    if not why and len(texts) > MOST_LISTED:
        yield f"{len(texts)} events have occurred, and --why gives them all. The last are:"
    yield from texts if why else texts[-MOST_LISTED:]


def _advice(answer: Answer, why: bool) -> Iterator[str]:
    for advice in answer["advice"]:
        yield f"[{advice['priority'].upper()}] {advice['text']}"
        yield from (f"    {count}. {step}" for count, step in enumerate(advice["steps"], 1))
        if advice["source"]:
            yield f"    Source: {advice['source']}" + f": “{advice['clause']}”" * bool(advice["clause"])
        if why or not advice["rule"].startswith(BUILTIN):
            yield from (f"    Why: {step['text']}" for step in advice["why"][0 if why else -1 :])


def _why_not(answer: Answer) -> Iterator[str]:
    for rule, obstacles in answer.get("why_not", {}).items():
        yield from [f"{each['rule']}: {each['text']}" for each in obstacles] or [f"{rule}: it did fire."]


def _suspects(answer: Answer) -> Iterator[str]:
    for entry in answer["suspects"][:MOST_LISTED]:
        normally = f" (normally {number(entry['prior'])})" if "prior" in entry else ""
        yield f"{entry['component']}: {number(entry['probability'])}{normally}"
    if (more := len(answer["suspects"]) - MOST_LISTED) > 0:
        yield f"and {more} less likely ones, which --json lists"


def _risks(answer: Answer) -> Iterator[str]:
    """Subjects with the same figures share a line. Lost loads have been named already."""
    alike: dict[str, list[str]] = {}
    lost = set(answer["lost"])
    for name in sorted((name for name in answer["risk"] if name not in lost), key=lambda name: -answer["risk"][name]):
        risk, detail = answer["risk"][name], answer["risk_detail"][name]
        parts = ["certain" if detail["low"] == 1 else number(risk)]
        if detail["low"] < detail["high"]:
            parts.append(f"range {number(detail['low'])} to {number(detail['high'])}")
        if detail["normal"] is not None and number(detail["normal"]) != number(risk) and detail["low"] < 1:
            parts.append(f"normally {number(detail['normal'])}")
        alike.setdefault(
            ", ".join(parts) + f" ({detail['method']})" * (detail["low"] < 1 or "given" in detail["method"]), []
        ).append(name)
    for figures, names in list(alike.items())[:MOST_LISTED]:
        yield f"{some(names, MOST_LISTED)}: {figures}"
    if more := sum(map(len, list(alike.values())[MOST_LISTED:])):
        yield f"and {more} lower risks, which --json lists"


def _safeties(answer: Answer) -> Iterator[str]:
    yield from (entry["text"] for entry in answer.get("protections", {}).values())
