"""Planning against its peers: python benchmarks/planning.py

The fourteen stages are set against a plain MILP with a binary for each way to fill a stage. The whole study of 50
upgrades (the search, both ends of the ranges, and the curve) is set against one evaluation of the same network.
Times are CPU time. Fails if the answers differ, the MILP is faster, or a study takes over 200 evaluations' time.
The last network does take longer, since each of its sets is evaluated for many years.
"""

import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np
from gridsage.kb.planning.redundancy import problem_of
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.planning.redundancy import optimum
from gridsage.solvers.planning.stages import Problem
from scipy.optimize import Bounds, LinearConstraint, milp
from timing import cpu_seconds

TESTS = Path(__file__).parent.parent / "tests"
sys.path.append(str(TESTS))
from network_support import network_reliability  # noqa: E402
from planning_support import feeders, planned, saved  # noqa: E402

MOST_EVALUATIONS = 200
# The feeders and their sections make 1,000 branches.
NETWORKS = {
    "20 feeders, tied in pairs": (20, 25, {}),
    "20 feeders in a chain of ties, behind a transformer": (20, 25, {"ties": "chain", "trunk": True}),
    "the same, with breakers that stick": (20, 25, {"ties": "chain", "trunk": True, "stuck": True}),
    "2 long feeders": (2, 250, {}),
    "20 feeders, with ties whose ratings bind": (20, 25, {"rated": True}),
}


def plain_milp(problem: Problem) -> float:
    """The greatest reliability."""
    values, uses, stages = [], [], []
    for stage, options in enumerate(problem.options):
        for count in range(1, problem.most + 1):
            mixed = itertools.combinations_with_replacement(options, count)
            for parts in map(list, mixed if problem.mixing else ([option] * count for option in options)):
                values.append(-np.log1p(-problem.down[parts].prod()))
                uses.append(problem.uses[parts].sum(axis=0))
                stages.append(stage)
    one_each = LinearConstraint(np.arange(len(problem.options))[:, None] == stages, 1, 1)
    constraints = [one_each, LinearConstraint(np.transpose(uses), ub=problem.limits)]
    found = milp(values, integrality=1, bounds=Bounds(0, 1), constraints=constraints, options={"mip_rel_gap": 0})
    return float(np.exp(-found.fun))


def compare_stages(name: str) -> bool:
    problem = problem_of(read_scheme(TESTS / "data" / "planning" / f"{name}.yaml").planning.redundancy)
    agree = abs(1 - problem.failure(optimum(problem).design) - plain_milp(problem)) < 1e-9
    ours, peer = (cpu_seconds(solve, problem, runs=7) for solve in (optimum, plain_milp))
    print(f"{name:24}{ours * 1e3:6.0f} ms, MILP {peer * 1e3:4.0f} ms: {peer / ours:.1f} times faster; agree: {agree}")
    return agree and ours <= peer


def compare_upgrades(name: str, count: int, sections: int, shape: dict) -> bool:
    data = feeders(0, count, sections, 50, **shape)
    data["economics"]["budget"] = sum(offer["cost"] for offer in data["upgrades"].values()) // 4
    with tempfile.TemporaryDirectory() as folder:
        scheme = read_scheme(saved(data, Path(folder)))

    def evaluate() -> object:
        found = network_reliability(scheme.network, scheme.components)
        return found.system, found.misses

    plan = planned(scheme)["UpgradePlan"][0]
    # The machine's speed drifts, so the two take turns.
    turns = [
        (cpu_seconds(evaluate, runs=25), cpu_seconds(planned, scheme)) for _ in range(1 if "rated" in shape else 5)
    ]
    one, study = sorted(turns, key=lambda turn: turn[1] / turn[0])[len(turns) // 2]
    share = 1 - plan.discounted_total / plan.total_without_upgrades
    saving = f"saves {share:.1%}, {'proved' if plan.proved else 'not proved'}"
    print(f"{name:54}{study:5.2f} s = {study / one:4.0f} evaluations of {one * 1e3:.1f} ms; {saving}")
    return study <= MOST_EVALUATIONS * one


def main() -> int:
    held = [compare_stages(name) for name in ("fourteen-stages-alike", "fourteen-stages-mixed")]
    held += [compare_upgrades(name, *network) for name, network in NETWORKS.items()]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
