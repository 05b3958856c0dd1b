"""A fault must not be forgotten because of another, of a stuck breaker, or of a protection that was blocked."""

import pytest
from gridsage.advisor import Advisor
from gridsage.service.live import Live
from service_support import built, steps

# Two incomers, a coupler, and a feeder on each bus, with a tie between their ends.
SCHEME = """
scheme: town
order: 1
types: {line: {failure_rate: 0.1/yr, repair_time: 5 h, switching_time: 1 h}}
protections: {relay: {probability: 0}}
network:
  sources: [{id: G1, bus: H1}, {id: G2, bus: H2}]
  buses: [{id: A, type: line}, {id: B, type: line}]
  branches:
    - {id: L1, from: A, to: N1, type: line}
    - {id: L2, from: B, to: M, type: line}
    - {id: L3, from: M, to: N2, type: line}
  switches:
    - {id: IA, kind: breaker, from: H1, to: A}
    - {id: IB, kind: breaker, from: H2, to: B}
    - {id: QC, kind: breaker, from: A, to: B, normal: open}
    - {id: Q1, kind: breaker, branch: L1, at: A}
    - {id: Q2, kind: breaker, branch: L2, at: B, protection: relay}
    - {id: S, kind: switch, branch: L3, at: M}
    - {id: TIE, kind: switch, from: N1, to: N2, normal: open}
  loads: [{id: one, bus: N1, power: 1 MW}, {id: two, bus: N2, power: 1 MW}, {id: yard, bus: B, power: 1 MW}]
"""
SIGNAL = [("protection", True), ("protection", False)]
SIGNS = {"+": [("position", "closed")], "-": [("position", "open")], "^": SIGNAL, "!": [*SIGNAL, ("position", "open")]}


@pytest.fixture(scope="module")
def advisor(tmp_path_factory):
    with Advisor(built(tmp_path_factory.mktemp("remembered"), SCHEME)) as advisor:
        yield advisor


def play(advisor, story):
    """Bursts are a minute apart, or a second if `~` is among the words. `!` trips, and `^` is a signal alone."""
    now = [1_800_000_000.0]
    live = Live(advisor, clock=lambda: now[0])
    for burst in f"+IA +IB +Q1 +Q2 | {story}".split("|"):
        now[0] += 1 if "~" in burst else 60
        for word in burst.replace("~", "").split():
            name, _, kind = word.lstrip("+-^!").partition(".")
            told = [(kind, word[0] != "-")] if kind else SIGNS[word[0]]
            live.post("town", [live.watched("town").posted("", kind, name, value) for kind, value in told])
        now[0] += 0.25
        live.publish_due()
    return live.state("town")


@pytest.mark.parametrize(
    ("story", "out"),
    [
        ("!Q1 !Q2 | L1.failed", {"L1", "L2", "L3"}),
        ("!Q1 !Q2 | L1.failed | -L1.failed | +Q1", {"L2", "L3"}),
        ("!IB | -Q2 | +TIE | !Q1 S.indicator | L3.failed", {"B", "L3"}),
        ("^Q2 !IB | ~ +QC | ~ ^Q2 !QC", {"L2", "L3"}),
        ("S.indicator !IB | ~ +QC | ~ !QC", {"B", "L3"}),
        ("relay.blocked | !IB | -Q2", {"B", "L2", "L3"}),
        ("relay.blocked | !IB | -relay.blocked", {"B", "L2", "L3"}),
        ("L2.failed ^Q2 !IB", {"L2"}),
        ("+QC | !IA !QC ^Q1 | -Q1 | +IA", {"L1"}),
        ("+QC | !IA !IB ^Q1", {"B", "L1"}),
    ],
)
def test_what_may_be_faulty_stays_out_and_nothing_else(advisor, story, out):
    state = play(advisor, story)
    assert {"A", "B", "L1", "L2", "L3"}.intersection(state["answer"]["network"]["isolated"]) == out


def test_a_late_signal_of_a_stuck_breaker_corrects_the_incident(advisor):
    state = play(advisor, "!IB | ~ ^Q2")
    assert (state["incidents"][0]["cause"], state["incidents"][0]["probability"]) == ("L2", 0.5)
    assert steps(state) == ["open Q2", "close IB"]
