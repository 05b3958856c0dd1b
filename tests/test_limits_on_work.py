"""Small files that ask for endless work end with a message or with bounds, under caps on memory and CPU time."""

import json
import math
import random
import subprocess
import sys

import pytest
from openpsa_support import basic_events, define, event, save, tag
from test_openpsa_event_trees import START, end, split, tree, weight

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")

CAPPED = """
import json, os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each thread reserves memory, which would count against the cap.
resource.setrlimit(resource.RLIMIT_DATA, (2500 << 20, 2500 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
from gridsage.kb.results import Estimate, Note
from gridsage.kb.studies import solve
from gridsage.kb.studies.faults import CutSet
from gridsage.schemes.reader import read_scheme
from gridsage.solvers.errors import GridsageError
from gridsage.solvers.petri import elimination

elimination._MOST_ENTRIES //= 50  # The only limit that is lowered here, as reaching it takes ten seconds.

def outcome(path, node_budget):
    try:
        rows = solve(read_scheme(path), node_budget).rows
    except GridsageError as error:
        return {"said": str(error)}
    top = {row.measure: row._asdict() for row in rows[Estimate] if row.subject == "top"}
    return {"said": " ".join(note.text for note in rows[Note]), "listed": len(rows[CutSet]), **top}

print(json.dumps([outcome(*case) for case in json.loads(sys.argv[1])]))
"""


def under_caps(*cases):
    """The outcome of solving each file, with its node budget, in one capped process."""
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, json.dumps(cases, default=str)], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def assert_each_refused(files):
    """`files` has each file under the words that its refusal must hold."""
    found = under_caps(*((path, 1000) for path in files.values()))
    assert {words: each for words, each in zip(files, found, strict=True) if words not in each["said"]} == {}


def switches(count, **timing):
    """The places and transitions of independent switches, which have 2**count markings."""
    places = {f"{side}{n}": int(side == "on") for n in range(count) for side in ("on", "off")}
    moves = [(f"{old}{n}", f"{new}{n}") for n in range(count) for old, new in (("on", "off"), ("off", "on"))]
    return places, {f"leave-{old}": {"take": old, "give": new, **timing} for old, new in moves}


def endless_nets():
    timed = {"rate": "1/h"}
    # The guard is always true, but it leaves no proof that the place grows for ever.
    count = {"give": "q", "guard": "q >= 0"}
    yield "unbounded: firing arrive ", {"q": 0}, {"arrive": {"give": "q", **timed}}
    yield "unbounded: firing rush ", {"q": 0}, {"rush": {"give": "q"}, "serve": {"take": "q", **timed}}
    yield "limit of 5,000,000 markings; 'q' has gained", {"q": 0}, {"count": count | timed}
    yield "more than 1,000,000,000 tokens", {"q": 0}, {"count": count | {"give": {"q": 10**6}}}
    idle = {f"idle{n}": {"take": "a", "give": "a", **timed} for n in range(100)}
    yield "limit of 40,000,000 edges", {"q": 0, "a": 1}, {"count": count | timed, **idle}
    places, moves = switches(40, **timed)
    yield "limit of 248,551 markings for 1,080 places", places | {f"store{n}": 1000 for n in range(1000)}, moves
    places, moves = switches(14, guard="busy")
    start = {"start": {"take": "rest", "give": "busy", **timed}}
    yield "cannot leave a loop of immediate transitions", places | {"rest": 1, "busy": 0}, moves | start
    stop = {"stop": {"take": "busy", "give": "rest"}}
    yield "16,384 vanishing markings", places | {"rest": 1, "busy": 0}, moves | start | stop


def test_nets_past_the_limits_are_refused(write):
    files = {
        words: write(json.dumps({"petri": {"places": places, "transitions": transitions}}), f"net{number}.json")
        for number, (words, places, transitions) in enumerate(endless_nets())
    }
    assert_each_refused(files)


def test_event_trees_past_the_limits_are_refused(tmp_path):
    functions = [f"F{n}" for n in range(40)]
    onward = [tag("branch", name=name) for name in functions] + [end("ok")]
    branches = [define("branch", f, split(f, event(f), onward[n], onward[n])) for n, f in enumerate(functions, 1)]
    forks = tree(onward[0], *branches, functions=functions), basic_events(**dict.fromkeys(functions, 0.1))
    rules = [define("rule", f"R{n}", tag("rule", name=f"R{n + 1}") * 2) for n in range(60)]
    doubling = tree(tag("rule", name="R0") + end("ok")), *rules, define("rule", "R60", weight(1))
    assert_each_refused(
        {
            "limit of 20,000 paths": save(tmp_path, START, *forks, name="forks.xml"),
            "limit of 2,000,000 steps": save(tmp_path, START, *doubling, name="rules.xml"),
        }
    )


def test_fault_chains_past_the_node_budget_get_what_can_be_had(write):
    names, rng = [f"c{n}" for n in range(8400)], random.Random(1)

    def scheme(file, count, parts):
        components = {name: {"probability": 0.001} for name in names[:count]}
        return write(json.dumps({"components": components, "faults": {"top": " or ".join(parts)}}), file)

    triples = sorted({tuple(sorted(rng.sample(names[:100], 3))) for _ in range(300)})
    tangle, modules, vote, wide_vote = under_caps(
        (scheme("tangle.json", 100, (" and ".join(triple) for triple in triples)), 2**16),
        (scheme("modules.json", 300, (f"at_least(3, {', '.join(names[n:300:50])})" for n in range(50))), 300),
        (scheme("vote.json", 60, [f"at_least(20, {', '.join(names[:60])})"]), 2**16),
        (scheme("wide-vote.json", 8400, [f"at_least(4200, {', '.join(names)})"]), 2**24),
    )

    # Bonferroni's inequalities hold the true probability between these two.
    most = len(triples) * 0.001**3
    least = most - sum(0.001 ** len({*one, *other}) for one in triples for other in triples if one < other)
    bounds = tangle["probability"]
    assert 0 < bounds["low"] <= most and least <= bounds["value"] == bounds["high"] < 1
    assert "upper bound" in bounds["method"] and "over 65,536 diagram nodes" in tangle["said"]

    fewer = sum(math.comb(6, down) * 0.001**down * 0.999 ** (6 - down) for down in range(3))
    assert modules["probability"]["value"] == pytest.approx(1 - fewer**50, rel=1e-6)
    assert "cut_sets" not in modules and "cut sets need over 300 diagram nodes" in modules["said"]

    assert (vote["cut_sets"]["value"], vote["listed"]) == (math.comb(60, 20), 100)
    assert "upper bound" in wide_vote["probability"]["method"]
