"""What users' programs and stored files rely on. A line may be added to the pinned interface, but never taken out."""

import ast
import inspect
import re
from functools import cached_property
from importlib import import_module

import click
import httpx
from conftest import ROOT, example, format_1
from gridsage import kb as library
from gridsage.advisor import Advisor
from gridsage.advisor.situation import KEYS
from gridsage.cli import main
from gridsage.kb import build
from gridsage.kb.studies import VIEWS
from gridsage.schemes import json_schema
from gridsage.schemes.measures import UNITS
from gridsage.schemes.rules.vocabulary import WORDS
from gridsage.service import Service

DATA = ROOT / "tests/data"
MADE_BY_GRIDSAGE = ("ProductionNet", "LoadChain")
# These map names, such as those of events or of fuzzy terms, to figures.
BY_NAME = ("risk", "risk_detail", "protections", "why_not", "terms", "rules", "occurrence", "severity", "safety")


def parameters(function):
    plain = (each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values())
    return [each.replace(default=...) if each.default is not each.empty else each for each in plain]


def callable_lines(name, function):
    """A positional parameter is pinned with its place, so that only new optional ones can follow it."""
    yield name
    for place, each in enumerate(each for each in parameters(function) if each.name != "self"):
        yield f"{name} {'keyword' if each.kind == each.KEYWORD_ONLY else place} {each}".replace("Ellipsis", "…")


def python_lines():
    for package in "schemes", "rules", "kb", "advisor", "service":
        module = import_module(f"gridsage.{package}")
        for name in module.__all__:
            thing, title = getattr(module, name), f"python {package}.{name}"
            if inspect.isclass(thing) and (issubclass(thing, Exception) or name in MADE_BY_GRIDSAGE):
                yield title
            else:
                yield from callable_lines(title, thing)
            for key, member in vars(thing).items() if inspect.isclass(thing) else ():
                if inspect.isfunction(member) and not key.startswith("_"):
                    yield from callable_lines(f"{title}.{key}", member)
            yield from (f"{title}.{key}" for key in attributes(thing) if not key.startswith("_"))


def attributes(thing):
    if not inspect.isclass(thing):
        return []
    nodes = ast.walk(ast.parse(inspect.getsource(thing)))
    stored = (node for node in nodes if isinstance(node, ast.Attribute) and type(node.ctx) is ast.Store)
    properties = (key for key, member in vars(thing).items() if isinstance(member, property | cached_property))
    own = (node.attr for node in stored if isinstance(node.value, ast.Name))
    return [*inspect.get_annotations(thing), *properties, *own]


def command_lines(title, command):
    context = click.Context(command)
    yield from (f"command {title} {flag}" for each in command.params for flag in (*each.opts, *each.secondary_opts))
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from command_lines(f"{title} {name}", command.get_command(context, name))


def key_lines(title, schema):
    for key, inner in schema.get("properties", {}).items():
        yield f"{title}.{key}"
        yield from key_lines(f"{title}.{key}", inner)
    if isinstance(rows := schema.get("additionalProperties") or schema.get("items"), dict):
        yield from key_lines(f"{title}.*", rows)


def answer_lines(title, value):
    if isinstance(value, list):
        yield from (line for each in value for line in answer_lines(title, each))
    for key, inner in value.items() if isinstance(value, dict) else ():
        # The scheme's own names are no keys of the interface.
        key = key if key.islower() and not title.endswith(BY_NAME) else "*"
        yield from (f"{title}.{key}", *answer_lines(f"{title}.{key}", inner))


def result_lines(kb):
    with Advisor(kb) as advisor:
        stored = advisor.kb
        rule = stored.rows("rules", "aux-bus")[0]["name"]
        answers = [
            advisor.ask(scheme="aux-bus", failed=["O1"]),
            advisor.ask(scheme="standby", observed=["blackout"]),
            advisor.ask(scheme="aux-bus", why_not=[rule]),
            advisor.ask(scheme="line-protection", failed=["R"]),
        ]
        results = {
            "compare": library.compare(stored, ["rbts2-live", "rbts2-upgrades"]),
            "describe_optima": [
                library.describe_optima(stored, name) for name in ("drive", "standby", "rbts2-upgrades")
            ],
            "describe_petri": library.describe_petri(stored, "coupler-g"),
            "describe_protection": library.describe_protection(stored, "line-protection", hours=1),
            "find_ranges": library.find_ranges(stored, "three-elements", ways="gradient"),
            "petri_curves": library.petri_curves(stored, "coupler-g"),
            "search": stored.search("standby"),
            "weak_points": [library.weak_points(stored, "rbts2-live", load) for load in (None, "LP1")],
        }
    yield from answer_lines("answer ", answers)
    yield from (line for name, result in results.items() for line in answer_lines(f"result {name}", result))


def interface(folder):
    build(example("rbts2"), kb := folder / "kb.db")
    with Advisor(kb) as advisor:
        answers = [advisor.ask(failed=["S4"]), advisor.ask(tripped=["Q12"]), advisor.ask(maintenance=["S4"])]
        [listed] = advisor.kb.schemes()
    yield from python_lines()
    yield from command_lines("gridsage", main)
    yield from route_lines(kb)
    yield from (f"view schemes {place} {column}" for place, column in enumerate(listed))
    yield from (f"measure {measure} {unit}".strip() for measure, unit in UNITS.items())
    commands = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "cli").glob("*.py"))
    yield from (f"variable {name}" for name in re.findall(r"GRIDSAGE_\w+", commands))
    yield from (
        f"view {view} {place} {column}" for view, row in VIEWS.items() for place, column in enumerate(row._fields, 1)
    )
    yield from key_lines("scheme ", json_schema())
    yield from (f"situation {key}" for key in KEYS)
    yield from answer_lines("answer ", answers)
    yield from result_lines(format_1(folder))
    yield from (f"word {word}" for word in WORDS)


def route_lines(kb):
    with Service(kb, port=0) as service:
        described = httpx.get(f"{service.url}/openapi.json", trust_env=False).json()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            yield f"route {method} {path}"
            yield from (f"route {method} {path} {each['name']}" for each in route.get("parameters", ()))
    for name, body in described["components"]["schemas"].items():
        yield from (f"body {name}.{key}" for key in body.get("properties", ()))


def test_the_public_interface_is_as_pinned(tmp_path):
    found, pinned = set(interface(tmp_path)), set((DATA / "interface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(pinned - found) == [], "these are gone, which breaks users' programs"
    assert sorted(found - pinned) == [], "these are new; if they are meant to last for ever, pin them"
