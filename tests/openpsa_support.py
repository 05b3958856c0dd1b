"""Short ways to write Open-PSA models, and to solve them with gridsage and with SCRAM."""

import subprocess

import numpy as np
import pytest
from gridsage.rules.chains import Chains
from gridsage.schemes import check
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.bdd import passes
from gridsage.solvers.bdd.compiler import compile_circuit
from lxml import etree


def tag(kind, *children, **attributes):
    """An element. A number among the children stands for a <float>."""
    inner = "".join(child if isinstance(child, str) else f'<float value="{child!r}"/>' for child in children)
    written = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f"<{kind}{written}>{inner}</{kind}>"


def define(kind, name, *children, **attributes):
    return tag(f"define-{kind}", *children, name=name, **attributes)


def event(name):
    return tag("event", name=name)


def over(connective, names, **attributes):
    return tag(connective, *map(event, names), **attributes)


def constant(value):
    return tag("constant", value=str(value).lower())


def basic_events(**probabilities):
    return tag("model-data", *(define("basic-event", name, value) for name, value in probabilities.items()))


def top(formula, *definitions):
    return define("fault-tree", "tree", define("gate", "top", formula), *definitions)


def save(folder, *parts, name="model.xml"):
    """Each part gets a line of its own, so the first is on line 2."""
    path = folder / name
    path.write_text("\n".join(["<opsa-mef>", *parts, "</opsa-mef>"]), encoding="utf-8")
    return path


def solved(scheme):
    """The probability of each event that gets estimates."""
    chains = Chains.of(scheme)
    subjects = chains.with_role("top", "chain")
    parts = [scheme.components[name] for name in chains.components]
    down = np.array([part.outage(scheme.mission_time).probability.value for part in parts])
    diagram, edges = compile_circuit(chains.circuit, [2 * chains.nodes[name] for name in subjects])
    values = passes.probabilities(diagram, down)
    return {name: float(values[edge.lower]) for name, edge in zip(subjects, edges, strict=True)}


def probabilities(path):
    return solved(read_scheme(path))


def by_scram(scram, *paths):
    """The probability of each top gate and sequence. SCRAM checks the files against its schema first."""
    command = [scram, "--probability", "true", "--ccf", "true", "--limit-order", "1", *paths]
    done = subprocess.run(command, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    report = etree.fromstring(done.stdout)
    gates = report.xpath("//sum-of-products[not(@initiating-event)]")
    return {gate.get("name"): float(gate.get("probability")) for gate in gates} | {
        sequence.get("name"): float(sequence.get("value")) for sequence in report.iter("sequence")
    }


def exactly(expected):
    return pytest.approx(expected, rel=1e-12, abs=0)


def as_printed(expected):
    """SCRAM prints six digits, and takes some probabilities as differences from 1."""
    return pytest.approx(expected, rel=1e-5, abs=1e-15)


def assert_refused(path, line, words):
    """The file has this one mistake, and no other is reported in its wake."""
    (problem,) = check(path)
    assert (problem.place.file, problem.place.line) == (str(path), line)
    assert words in problem.message
