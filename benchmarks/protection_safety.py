"""How a protection's centroid moves, and the speed of fuzzy inference beside skfuzzy.control.

python benchmarks/protection_safety.py
"""

import json
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from gridsage.advisor.advisor import Advisor
from gridsage.kb import KnowledgeBase, build
from gridsage.rules.fuzzy import SCALES, FuzzyRules
from gridsage.schemes import examples
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.fuzzy import Cuts, quick_centroid
from skfuzzy import control

LINE = next(path for path in examples() if path.stem == "line-protection")
STAGES = {"DD": None, "R": "DD", "TS": "R", "B1": "TS", "B2": "TS"}


def variant(factor: float = 1, doubled: tuple[str, ...] = ()) -> dict:
    """The line protection with its failure rates multiplied, and with two of some blocks, of which one suffices."""
    original = read_scheme(LINE)
    copies = {stage: [stage, f"{stage}b"][: 1 + (stage in doubled)] for stage in STAGES}
    components = {}
    for stage, names in copies.items():
        data = original.components[stage].attributes()
        entry = {key: f"{data[key]} h" for key in ("test_interval", "test_duration", "repair_time") if key in data}
        entry |= {"failure_rate": f"{factor * data['failure_rate']}/h", "demand_failure": data.get("demand_failure", 0)}
        components |= dict.fromkeys(names, entry | {"severity": original.protections.standby[stage].severity.value})
    needs = {name: " or ".join(copies[need]) for stage, need in STAGES.items() if need for name in copies[stage]}
    fails_when = " or ".join(f"({' and '.join(names)})" for names in copies.values())
    line = {"blocks": [*components], "needs": needs, "fails_when": fails_when}
    return {"components": components, "protections": {"line": line}}


def solve(scheme: dict, folder: Path) -> dict[str, float]:
    (folder / "s.json").write_text(json.dumps(scheme))
    [outcome] = build(folder / "s.json", folder / "kb.db")
    assert outcome.status != "failed", outcome.errors
    with KnowledgeBase(folder / "kb.db") as kb:
        return {row["measure"]: row["value"] for row in kb.rows("estimates", "s", "line")}


def centroids(folder: Path) -> None:
    cases = {f"rates × {factor}": variant(factor) for factor in (0.01, 0.1, 0.3, 1, 3, 10, 30, 100)}
    for doubled in ("DD", "R", "TS"), ("B1", "B2"), tuple(STAGES):
        cases[f"two each of {', '.join(doubled)}"] = variant(doubled=doubled)
    for title, scheme in cases.items():
        found = solve(scheme, folder)
        print(f"| {title} | {found['branches']:.0f} | {found['probability']:.3g} | {found['safety']:.2f} |")


def inference(count: int = 200) -> None:
    rules = FuzzyRules.of(read_scheme(LINE).protections.fuzzy)
    variables = {}
    for name, kind in zip(SCALES, (control.Antecedent, control.Antecedent, control.Consequent), strict=True):
        scale = getattr(rules, name)
        variables[name] = kind(scale.x, name)
        for term, row in zip(scale.terms, scale.table, strict=True):
            variables[name][term] = row

    def any_of(name: str, terms: tuple[str, ...]) -> object:
        return variables[name][terms[0]] | any_of(name, terms[1:]) if terms[1:] else variables[name][terms[0]]

    system = control.ControlSystem(
        control.Rule(any_of("occurrence", occurrence) & any_of("severity", severity), variables["safety"][safety])
        for _, occurrence, severity, safety in rules.rules
    )
    peer, inputs = (
        control.ControlSystemSimulation(system),
        np.random.default_rng(0).uniform((-5, 0), (0, 10), (count, 2)),
    )
    start, theirs = time.process_time(), []
    for occurrence, severity in inputs:
        peer.inputs({"occurrence": occurrence, "severity": severity})
        peer.compute()
        theirs.append(peer.output["safety"])
    middle = time.process_time()
    occurrence, severity = (Cuts(np.ones(1), column[:, None], column[:, None]) for column in inputs.T)
    _, safeties = rules.infer(rules.occurrence.match(occurrence), rules.severity.match(severity))
    ours = [quick_centroid(rules.safety.union(safety)) for safety in safeties]
    own, other = time.process_time() - middle, middle - start
    print(f"inference with centroid: {1e3 * own / count:.3f} ms, {other / own:.0f} times as fast as skfuzzy.control")
    print(f"greatest difference, with the peer on its coarsest grid: {np.abs(np.subtract(ours, theirs)).max():.2g}")


def answers(title: str, scheme: dict, failed: str, folder: Path) -> None:
    start = time.process_time()
    branches = solve(scheme, folder)["branches"]
    building = time.process_time() - start
    with Advisor(folder / "kb.db") as advisor:
        advisor.ask(failed=[failed])
        start = time.process_time()
        for _ in range(10):
            advisor.ask(failed=[failed])
    answering = (time.process_time() - start) / 10
    print(f"{title}, {branches:,.0f} branches: build {building:.2f} s, answer {1e3 * answering:.1f} ms")


if __name__ == "__main__":
    warnings.simplefilter("ignore", DeprecationWarning)
    with tempfile.TemporaryDirectory() as scratch:
        centroids(Path(scratch))
        inference()
        answers("all doubled, ±20%", variant(doubled=tuple(STAGES)) | {"uncertainty": "20%"}, "R", Path(scratch))
        blocks = {f"b{n}": {"failure_rate": f"{n + 1}e-2/yr", "severity": n % 10} for n in range(16)}
        voting = {"blocks": [*blocks], "fails_when": f"at_least(3, {', '.join(blocks)})"}
        largest = {"uncertainty": "20%", "components": blocks, "protections": {"line": voting}}
        answers("the limit, ±20%", largest, "b0", Path(scratch))
