"""A switching sheet: the plan of an answer, to print, tick off and sign."""

import textwrap
from collections.abc import Iterator, Mapping
from html import escape
from typing import Any, Literal, NamedTuple

from ...schemes.wording import some
from ...solvers.errors import GridsageError
from ..wording import stated
from .wording import amount, command, device, isolation_points, lost_title, manner, step_lines

_WIDTH = 100
_ALL = 10**9
_SIGNATURES = ("Prepared by", "Checked by", "Carried out by")
_FOOT = "This sheet is advice. It holds no earthing or permit steps; follow the site's safety rules."
_STYLE = """
body { font: 11pt/1.35 sans-serif; margin: 1.5em; color: #000 }
table { border-collapse: collapse; width: 100% } tr { break-inside: avoid }
th, td { border: 1px solid #555; padding: .35em .5em; text-align: left; vertical-align: top }
td.blank { width: 5em } h2 { font-size: 1.1em; margin: 1.2em 0 .4em; break-after: avoid } p { margin: .3em 0 }
"""

Data = Mapping[str, Any]


class _Section(NamedTuple):
    title: str
    lines: list[str]
    steps: list[Data]


def switching_sheet(situation: Data, answer: Data, form: Literal["text", "html"] = "text") -> str:
    """The sheet for an answer of `Advisor.ask`, as plain text or as a page that needs no other file.

    Raises GridsageError if the answer's scheme has no network.
    """
    if form not in ("text", "html"):
        raise GridsageError(f"the form of a sheet is 'text' or 'html', not {form!r}")
    if "plan" not in answer:
        raise GridsageError("a sheet takes the situation first, and then its answer")
    if "network" not in answer:
        raise GridsageError(f"the scheme {answer['scheme']!r} has no network, so there is nothing to switch")
    title = f"Switching sheet: {answer['scheme']}"
    sections = [section for section in _sections(situation, answer) if section.lines or section.steps]
    return "\n".join((_html if form == "html" else _text)(title, sections)) + "\n"


def _sections(situation: Data, answer: Data) -> Iterator[_Section]:
    network, release = answer["network"], answer["network"]["release"]
    given = stated(situation) | {"Tripped": answer["tripped"]}
    state = [f"{title}: {some(names, _ALL)}." for title, names in given.items() if names]
    if answer["suspects"]:
        suspects = [f"{each['component']} ({each['probability']:.0%})" for each in answer["suspects"]]
        state.append(f"Suspects: {some(suspects, 12)}.")
    if answer["lost"]:
        state.append(f"{lost_title(network)}: {amount(network['totals']['lost'])}.")
    yield _Section("Situation", [*state, *(each["text"] for each in network["overloads"])], [])
    if release:
        yield _Section("Steps, if the equipment is still in service", [release["text"]], release["steps"])
    nothing = [] if answer["plan"] else ["No switching is called for."]
    yield _Section("Steps, if it is out already" if release else "Steps", nothing, answer["plan"])
    yield _Section("Result", list(_result(answer)), [])
    actions = [*network["checks"], *(each for each in network["corrections"] if not each["planned"])]
    yield _Section("Further actions", [each["text"] for each in actions], [])
    yield _Section("Notes", [*answer["notes"], _FOOT], [])


def _result(answer: Data) -> Iterator[str]:
    network = answer["network"]
    if answer["restored"]:
        yield f"Restored: {amount(network['totals']['restored'])}."
    for title, key, names in ("Still dark", "unrestored", answer["unrestored"]), ("Shed", "shed", network["shed"]):
        if names:
            yield f"{title}: {amount(network['totals'][key])}: {some(names, 40)}."
    if network["isolation_points"]:
        yield f"To lock out before work begins: {some(isolation_points(network), _ALL)}."
    if answer["plan"]:
        yield network["proof"]["text"]
    yield network["checked"]


def _text(title: str, sections: list[_Section]) -> Iterator[str]:
    def wrapped(line: str, first: str, rest: str) -> str:
        return textwrap.fill(line, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)

    yield from (title, "=" * min(len(title), _WIDTH), "", "Date and time: ____________________")
    for section in sections:
        yield from ("", section.title, "-" * len(section.title))
        yield from (wrapped(line, "", "  ") for line in section.lines)
        for step in section.steps:
            first, *cautions = step_lines(step)
            yield wrapped(first, "[ ] ", " " * 7)
            yield from (wrapped(caution.strip(), " " * 7, " " * 9) for caution in cautions)
            yield "       Time: ________  Initials: ______"
    yield from ("", "   ".join(f"{role}: {'_' * 16}" for role in _SIGNATURES))


def _html(title: str, sections: list[_Section]) -> Iterator[str]:
    yield f'<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{escape(title)}</title>'
    yield f"<style>{_STYLE}</style>\n<h1>{escape(title)}</h1>\n<p>Date and time: {'_' * 20}</p>"
    for section in sections:
        yield f"<h2>{section.title}</h2>"
        yield from (f"<p>{escape(line)}</p>" for line in section.lines)
        if section.steps:
            headings = "".join(f"<th>{each}</th>" for each in ("No.", "Operation", "Reason", "Time", "Initials"))
            yield f"<table>\n<thead><tr>{headings}</tr></thead>"
            yield from map(_row, section.steps)
            yield "</table>"
    yield from (f"<p><br>{role}: {'_' * 30}</p>" for role in _SIGNATURES)
    yield "</html>"


def _row(step: Data) -> str:
    cautions = "".join(f"<br><strong>! {escape(caution)}</strong>" for caution in step["cautions"])
    operation = f"<strong>{command(step)} {escape(device(step))}</strong><br>{manner(step)}"
    blanks = '<td class="blank"></td>' * 2
    return f"<tr><td>{step['step']}</td><td>{operation}</td><td>{escape(step['reason'])}{cautions}</td>{blanks}</tr>"
