"""The parts of a scheme's results, a page each."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from ....kb.network.load_chains import load_chain
from ....kb.network.weak_points import weak_points
from ....kb.petri.drawing import draw_petri
from ....kb.petri.reading import petri_curves
from ....kb.planning.drawing import draw_cost_curve
from ....kb.protections.drawing import draw_event_tree, draw_memberships
from ....kb.reading import Record
from ..drawings import picture_of
from ..markup import Content, figure_text, tag
from .charts import Axis, curves, range_bar
from .estimates import estimates, grouped, measures_table
from .tables import Reader, framed, image, section, sentence

# A page that covers a whole scheme shows so many events or protections, with so many rows each.
MOST_SUBJECTS, MOST_ROWS_EACH = 20, 20
_MOST_NET_NODES, _MOST_RULES = 120, 1000
_CURVES = {
    "reward": "Expected reward rate",
    "accumulated_reward": "Accumulated reward",
    "time_available": "Time available (h)",
    "time_unavailable": "Time unavailable (h)",
    "time_spent": "Time spent (h)",
    "absorbed": "Probability of having left its start for good",
    "tokens": "Mean tokens",
}


def overview(reader: Reader) -> Content:
    notes = [
        tag("li", [reader.name(row["subject"]), ": ", row["text"]] if row["subject"] else sentence(row["text"]))
        for row in reader.rows("notes")
    ]
    yield section("Notes", "", tag("ul", notes)) if notes else None
    yield drawing(reader, "") if reader.of_kind("bus") else None
    yield estimates(reader)


def drawing(reader: Reader, key: str) -> Content:
    picture = picture_of(reader.kb, reader.scheme, key)
    return None if picture.svg is None else section(picture.others[picture.key], picture.note, framed(picture.svg))


def network(reader: Reader) -> Content:
    yield _weak_points(reader, None)
    yield reader.view("loads", "Loads and their requirements", without=["place"])


def _weak_points(reader: Reader, load: str | None) -> Content:
    found = weak_points(reader.kb, reader.scheme, load)
    remark = f"By their share of the {'outage time' if load else 'energy not supplied'}, with nominal data."
    for key, view in ("components", "weak_components"), ("cuts", "failure_modes"):
        if found[key]:
            yield section(f"Weakest {key}", remark, _with_bars(reader, found[key], "share", view, 2 * MOST_ROWS_EACH))


def _with_bars(reader: Reader, rows: Sequence[Record], figure: str, view: str, most: int) -> Content:
    axis = Axis.over(row[figure] for row in rows[:most])
    barred = [row | {f"{figure}, {axis}": range_bar(axis, axis.low, row[figure], row[figure])} for row in rows[:most]]
    return reader.table(barred, view, ["subject"]), reader.more(most, len(rows), view)


def fault_chains(reader: Reader) -> Content:
    events = reader.rows("events")
    tops = [row["subject"] for row in events if row["role"] == "top"]
    yield (event(reader, name, MOST_ROWS_EACH) for name in tops[:MOST_SUBJECTS])
    yield reader.more(MOST_SUBJECTS, len(tops), "events")
    yield reader.view("events", "Events")
    places = len(events) + len(reader.of_kind("component"))
    if places <= _MOST_NET_NODES:
        net = image(lambda: reader.kb.net(reader.scheme).to_svg(), "The production net")
        yield section("The chains as a Petri net", "Causes stand left of their effects.", net)


def event(reader: Reader, name: str, most: int) -> Content:
    yield drawing(reader, f"tree:{name}")
    counts = (row["value"] for row in reader.rows("estimates", name) if row["measure"] == "cut_sets")
    counted = "".join(f"Minimal cut sets in all: {figure_text(count)}." for count in counts)
    for view, figure, title in (
        ("cut_sets", "probability", "Likeliest cut sets"),
        ("importances", "criticality", "Importances"),
    ):
        if rows := reader.rows(view, name):
            remark = counted if view == "cut_sets" else ""
            yield section([f"{title} of ", reader.name(name)], remark, _with_bars(reader, rows, figure, view, most))


def markov(reader: Reader) -> Content:
    states = "A state has a letter for each element: s is faulted, r isolated for repair, and m in maintenance."
    yield reader.view("markov_studies", "Studies", states)
    remark = (
        "Where each measure is least and greatest. A corner has five bits an element, with 1 for the high end of a "
        "rate: that of failure, maintenance, switching, repair, and return from maintenance."
    )
    yield reader.view("markov_extremes", "Extremes", remark)


def protections(reader: Reader) -> Content:
    names = reader.of_kind("protection")
    for name in names[:MOST_SUBJECTS]:
        yield section(reader.described(name), "", measures_table(reader, reader.rows("estimates", name)))
        yield protection(reader, name)
    yield reader.more(MOST_SUBJECTS, len(names), "protection_safety")
    yield reader.view("fuzzy_terms", "Fuzzy terms", "Each is a trapezoid.")
    yield reader.view("fuzzy_rules", "Fuzzy rules")


def protection(reader: Reader, name: str) -> Content:
    if reader.rows("protection_blocks", name):
        yield reader.view("protection_blocks", f"Blocks of {name}", subject=name)
        yield image(partial(draw_event_tree, reader.kb, reader.scheme, name), f"The event tree of {name}")
    yield image(partial(draw_memberships, reader.kb, reader.scheme, name), f"The fuzzy safety of {name}")
    if points := reader.rows("protection_reliability", name):
        ends = ("reliability", "low", "high") if any(row["low"] != row["high"] for row in points) else ("reliability",)
        series = {end: [row[end] for row in points] for end in ends}
        yield curves(
            f"Reliability of {name}", [row["time"] for row in points], series, f"Method: {points[0]['method']}."
        )


def petri(reader: Reader) -> Content:
    yield section("The net", "In its initial marking.", image(partial(draw_petri, reader.kb, reader.scheme), "The net"))
    found, charts = petri_curves(reader.kb, reader.scheme), []
    groups = grouped(found, lambda curve: (_curve_owner(reader, curve["subject"]), curve["measure"]))
    for (owner, measure), alike in groups.items():
        title = _CURVES.get(measure, measure.capitalize())
        title = "Unavailability" if (owner, measure) == ("the system", "probability") else title
        series = {curve["subject"]: curve["values"] for curve in alike}
        charts.append(curves(f"{title}: {owner}", alike[0]["times"], series, f"Method: {alike[0]['method']}."))
    yield section("In time", "", charts) if charts else None
    yield reader.view("petri_states", "Likeliest states in the long run")


def _curve_owner(reader: Reader, subject: str) -> str:
    return "the system" if subject == "system" else "places" if subject in reader.elements else "the likeliest states"


def planning(reader: Reader) -> Content:
    for problem, views in _PLANNING.items():
        if reader.has(*views):
            curve = image(partial(draw_cost_curve, reader.kb, reader.scheme, problem), "The cost curve")
            yield section(f"{problem.capitalize()}: cost against reliability", "", curve)
            yield (reader.view(view, title, _REMARKS.get(view, "")) for view, title in views.items())


_REMARKS = {
    "upgrade_plans": "A row for the nominal data and for each end of their ranges. “Holds” says whether the "
    "nominal plan is still the best with these data.",
    "upgrade_choices": "The year in which each is built, in the nominal plan and in those for the ends of the ranges.",
    "redundancy_methods": "The shortfall is what a method loses against the exact one.",
}
_PLANNING = {
    "redundancy": {
        "redundancy_methods": "Methods",
        "redundancy_designs": "Designs",
        "redundancy_resources": "Resources",
    },
    "spending": {"spending_results": "What the budget buys", "spending_shares": "Spending on each component"},
    "upgrades": {
        "upgrade_plans": "Best plans, discounted",
        "upgrade_choices": "Candidates",
        "upgrade_years": "Year by year",
    },
}


def rules(reader: Reader) -> Content:
    found = sorted(reader.rows("rules"), key=lambda rule: rule["name"].startswith("builtin/"))
    yield (_rule(rule) for rule in found[:_MOST_RULES])
    yield reader.more(_MOST_RULES, len(found), "rules")
    yield reader.view("clauses", "Clauses of the instructions")


def _rule(rule: Record) -> Content:
    steps = rule["steps"] and tag("ol", (tag("li", step) for step in rule["steps"].splitlines()))
    lines = {
        "When": tag("code", rule["condition"]),
        "Conclude": tag("code", rule["conclusion"]) if rule["conclusion"] else None,
        "Advise": [rule["advice"], steps] if rule["advice"] else None,
        "Priority": rule["priority"] if rule["advice"] else None,
        "Source": rule["source"] or None,
    }
    return section(rule["name"], "", _terms(lines))


def data(reader: Reader) -> Content:
    yield reader.view("components", "Each component's own probability of being down")
    yield reader.view("points", "SCADA points")
    yield reader.view("elements", "All names", without=["attributes"])


def subject(reader: Reader, name: str) -> Content:
    """All about one name."""
    if own := reader.rows("estimates", name):
        yield section("Estimates", "", measures_table(reader, own))
    yield (tag("p", f"Note: {row['text']}") for row in reader.rows("notes", name))
    element = reader.elements.get(name, {"kind": "", "attributes": "{}"})
    if figures := json.loads(element["attributes"]):
        lines = {
            key.replace("_", " "): value if isinstance(value, str) else figure_text(value)
            for key, value in figures.items()
        }
        yield section(
            "Data",
            "Nominal figures. Rates are per hour, times in hours, lengths in km and powers in kW.",
            _terms(lines),
        )
    yield reader.view("components", "Its own probability of being down", subject=name)
    yield reader.view("weak_components", "Its part in the system's indices", subject=name)
    yield reader.view("loads", "Requirement", subject=name, without=["place"])
    if reader.rows("loads", name):
        yield _weak_points(reader, name)
        chain = image(lambda: load_chain(reader.kb, reader.scheme, name).to_svg(), "The fault chain")
        yield section("Its fault chain", "", chain)
    yield reader.view("markov_extremes", "Extremes", subject=name)
    yield reader.view("points", "SCADA points", subject=name)
    yield event(reader, name, 100) if element["kind"] == "event" else None
    yield protection(reader, name) if element["kind"] == "protection" else None
    if bearing := reader.kb.query(
        "select * from importances where scheme = ? and component = ?", [reader.scheme, name]
    ):
        yield section("Its importance for each event", "", reader.table(bearing, "importances", ["component"]))


def _terms(lines: Mapping[str, Content]) -> Content:
    return tag("dl", ([tag("dt", term), tag("dd", said)] for term, said in lines.items() if said is not None))


class Part(NamedTuple):
    title: str
    content: Callable[[Reader], Content]
    applies: Callable[[Reader], object]


PARTS = {
    "estimates": Part("Estimates", overview, lambda _: True),
    "network": Part("Weak points", network, lambda reader: reader.has("loads")),
    "faults": Part("Cut sets and importances", fault_chains, lambda reader: reader.has("events")),
    "markov": Part("Markov studies", markov, lambda reader: reader.has("markov_studies")),
    "protections": Part("Protections", protections, lambda reader: reader.of_kind("protection")),
    "petri": Part("Petri net", petri, lambda reader: reader.of_kind("place")),
    "planning": Part("Planning", planning, lambda reader: any(reader.has(*views) for views in _PLANNING.values())),
    "rules": Part("Rules", rules, lambda reader: reader.has("rules", "clauses")),
    "data": Part("Data", data, lambda reader: reader.has("elements")),
}
