"""From the assessments of one scheme to what the dispatcher sees: the answer with its doubts, and the incidents."""

import hashlib
import json
import math
import re
from collections import defaultdict, deque
from typing import NamedTuple

from ...advisor.advisor import Advisor, outline
from ...kb.reading import Record
from ...schemes.wording import plural, some
from ...solvers.errors import GridsageError
from ..journal import Journal
from ..telemetry.assessment import Assessment, Burst, Doubt
from ..telemetry.watched_scheme import WatchedScheme
from ..times import to_iso
from .demand import Demand
from .fault_memory import FaultMemory
from .incidents import Incident, Incidents
from .short_form import summary_of
from .still_live import unreleased, untripped

MOST_HISTORY, MOST_ACKNOWLEDGEMENTS, MOST_RISKS = 200, 50, 5

# If the data contradict each other, advice without the weaker ones is better than none. The weakest come first.
_DISPENSABLE = ("indicators", "working", "measured", "facts", "observed")
_SWITCHES = ("open", "closed", "tripped", "unknown")


class _Answered(NamedTuple):
    """The situation as it was finally put, and what had to be left out of it."""

    situation: Record
    left_out: list[Doubt]
    answer: Record | None
    error: str | None


class LiveAnswer:
    """The answer for one scheme, which time alone changes at `expires`.

    The journal must store the new rows for its table `advice`, which are in `unstored`, and `kept()`.
    """

    def __init__(self, advisor: Advisor, scheme: str, journal: Journal) -> None:
        self._advisor, self.scheme = advisor, scheme
        kept = journal.kept(scheme, "answer")
        with journal.making_sense():
            self._incidents = Incidents(kept.get("incidents", {}))
            self._advice_ids: dict[str, str] = kept.get("advice_ids", {})
            self._acknowledged: dict[str, Record] = kept.get("acknowledged", {})
            self._demand = Demand(kept)
            self._faults = FaultMemory(self._outline, kept.get("trips", []))
            summaries = journal.latest("advice", "summary", scheme, MOST_HISTORY)
            self._history = deque((json.loads(row["summary"]) for row in summaries), MOST_HISTORY)
        latest = journal.latest("acknowledgements", 'subject as id, "by", time, note', scheme, MOST_ACKNOWLEDGEMENTS)
        self._acknowledgements = deque(latest, MOST_ACKNOWLEDGEMENTS)
        self._lost: set[str] = set()
        self._last_recorded: object = None
        self._state: Record = {}
        self.unstored: list[Record] = []
        self.expires = math.inf

    def kept(self) -> Record:
        """What a restart needs."""
        return {
            "incidents": self._incidents.kept(),
            "advice_ids": self._advice_ids,
            "acknowledged": self._acknowledged,
            **self._demand.kept(),
            "trips": self._faults.kept(),
        }

    def advise(self, watched: WatchedScheme, assessed: Assessment, now: float, last_event: int) -> None:
        situation, doubts = dict(assessed.situation), list(assessed.doubts)
        if not self._state:
            self._incidents.recover(assessed.burst, situation, now)
        doubts += self._faults.amend(situation, assessed.burst)
        self._lost |= self._faults.lost
        readings = situation.pop("measured", {})
        answered = self._answer_for_demand(watched, situation, readings)
        if answered.answer and (live := untripped(self._outline, situation, answered.answer, assessed.seen_closed)):
            situation["maintenance"] = [*situation.get("maintenance", ()), *(doubt.element for doubt in live)]
            answered, doubts = self._answer_for_demand(watched, situation, readings), doubts + live
        if answered.answer and (closed := assessed.seen_closed.intersection(answered.answer["tripped"])):
            situation["closed"] = sorted(closed.union(situation.get("closed", ())))
            answered = self._answer_for_demand(watched, situation, readings)
        situation, left_out, answer, error = answered
        self._demand.remember(readings, situation.get("measured", {}), self._lost, now)
        doubts += left_out + (unreleased(situation, answer) if answer else [])
        if incident := self._incidents.add(assessed.burst, self._acknowledged):
            self._explain(incident, assessed.burst, assessed.situation, answer)
        self.expires = min(assessed.expires, self._incidents.review(assessed.situation, now))
        if answer:
            self._identify(answer["advice"], now)
            _mark_doubts(answer, doubts)
        self._update(assessed._replace(doubts=doubts), now, last_event, situation=situation, answer=answer, error=error)

    def fail(self, assessed: Assessment, now: float, last_event: int, error: str) -> None:
        self.expires = assessed.expires
        self._update(assessed, now, last_event, situation=assessed.situation, answer=None, error=error)

    def shown(self) -> Record:
        """The state. What is returned is never changed afterwards."""
        seen, answer = self._acknowledged.get, self._state["answer"]
        advice = [each | {"acknowledged": seen(each["id"])} for each in answer["advice"]] if answer else []
        return self._state | {
            "answer": answer and answer | {"advice": advice},
            "incidents": [each.shown() | {"acknowledged": seen(each.id)} for each in reversed(self._incidents.listed)],
            "acknowledgements": list(reversed(self._acknowledgements)),
            "history": list(self._history),
        }

    def text_of(self, subject: str) -> str:
        """What the advice or incident with this id says."""
        texts = {each["id"]: each["text"] for each in (self._state["answer"] or {}).get("advice", ())}
        texts |= {each.id: each.text for each in self._incidents.listed}
        if subject not in texts:
            raise GridsageError(f"{self.scheme!r} has no advice or incident {subject!r:.100} now")
        return texts[subject]

    def acknowledge(self, acknowledgement: Record) -> None:
        self._acknowledged.setdefault(acknowledgement["id"], acknowledgement)
        self._acknowledgements.append(acknowledgement)

    def _answer_for_demand(self, watched: WatchedScheme, situation: Record, readings: dict[str, str]) -> _Answered:
        """Only the answer tells which loads are lost, so the last one's are assumed, and corrected if that matters."""

        def demand() -> dict[str, str]:
            return self._demand.readings(watched, readings, self._lost)

        def answer_with(measured: dict[str, str]) -> _Answered:
            return self._answer(situation | ({"measured": measured} if measured else {}))

        answered = answer_with(assumed := demand())
        self._lost = set(answered.answer["lost"] if answered.answer else ())
        if (used := demand()) != assumed:
            answered = answer_with(used)
        return answered

    def _answer(self, situation: Record) -> _Answered:
        answer, error = self._try(situation)
        if answer:
            return _Answered(situation, [], answer, None)
        present = [key for key in _DISPENSABLE if key in situation]
        for keys in [[key] for key in present] + ([present] if len(present) > 1 else []):
            rest = {key: value for key, value in situation.items() if key not in keys}
            answer, _ = self._try(rest)
            if answer:
                text = f"the answer leaves out {some(keys)}, because {error}"
                return _Answered(rest, [Doubt("", "", "", "contradiction", text)], answer, None)
        return _Answered(situation, [], None, error)

    def _outline(self, situation: Record) -> Record | None:
        try:
            return outline(self._advisor, situation)
        except GridsageError:
            return None

    def _try(self, situation: Record) -> tuple[Record | None, str | None]:
        try:
            return self._advisor.ask(situation), None
        except GridsageError as error:
            return None, str(error)

    def _explain(self, incident: Incident, burst: Burst, situation: Record, answer: Record | None) -> None:
        """Give an incident its lost loads and its cause, unless switching has since changed what the answer means."""
        standing = set(situation.get("tripped", ()))
        undisturbed = standing.intersection(incident.tripped) and incident.moved.keys() <= set(incident.tripped)
        if burst.tripped or ((burst.indicators or burst.stuck) and undisturbed):
            if not answer or set(answer["tripped"]) != set(incident.tripped):
                opened = [name for name in incident.tripped if name not in burst.stuck]
                answer = self._answer_for_trip_alone(opened, situation, burst)
        elif incident.tripped or not (burst.alarms or burst.moved):
            answer = None
        if answer:
            fed = set((answer.get("network", {}).get("release") or {}).get("still_fed", ()))
            incident.lost = list(dict.fromkeys([*incident.lost, *(load for load in answer["lost"] if load not in fed)]))
            if answer["suspects"] and (incident.tripped or "observed" in incident.alarms.values()):
                likeliest = answer["suspects"][0]
                incident.cause, incident.probability = likeliest["component"], likeliest["probability"]
        if failed := [name for name, kind in incident.alarms.items() if kind == "failed"]:
            incident.cause, incident.probability = failed[0], None

    def _answer_for_trip_alone(self, breakers: list[str], situation: Record, burst: Burst) -> Record | None:
        """For when they have closed again, or another incident's trip is in the answer too."""
        others = {key: [name for name in situation.get(key, ()) if name not in breakers] for key in _SWITCHES}
        others["open"] += others["tripped"]
        question = {"scheme": self.scheme, **others, "tripped": breakers, "switched_since_trip": False}
        question["blocked"] = situation.get("blocked")
        seen, earlier = situation.get("indicators", {}) | burst.indicators, self._faults.earlier_indicators(breakers)
        indicators = {name: on for name, on in seen.items() if name not in earlier}
        return self._outline(question | {"indicators": indicators}) or self._outline(question)

    def _identify(self, advice: list[Record], now: float) -> None:
        """Advice keeps its id while it stands. If it goes and comes back, it must be acknowledged again."""
        ids = {}
        for each in advice:
            key = json.dumps([each["rule"], each["text"], each["steps"]])
            fresh = "advice-" + hashlib.sha256(f"{key}{now}".encode()).hexdigest()[:12]
            each["id"] = ids[key] = self._advice_ids.get(key, fresh)
        self._advice_ids = ids
        current = {*ids.values(), *(each.id for each in self._incidents.listed)}
        self._acknowledged = {key: value for key, value in self._acknowledged.items() if key in current}

    def _update(self, assessed: Assessment, now: float, last_event: int, **outcome: object) -> None:
        self._state = {
            "scheme": self.scheme,
            "time": to_iso(now),
            "last_event": last_event,
            "tripped": assessed.situation.get("tripped", []),
            **outcome,
            "stale": any(doubt.reason in ("stale", "link_lost") for doubt in assessed.doubts),
            "doubtful": [doubt._asdict() for doubt in assessed.doubts],
        }
        self._record()

    def _record(self) -> None:
        """A new reading of a load is worth a record only if it changes what the dispatcher is told."""
        state, answer = self._state, self._state["answer"] or {}
        steps = [(step["action"], step["switch"]) for step in answer.get("plan", ())]
        statuses = {key: value for key, value in state["situation"].items() if key not in ("measured", "facts")}
        told = (statuses, steps, list(self._advice_ids.values()), answer.get("risk"), state["doubtful"], state["error"])
        if told == self._last_recorded:
            return
        self._last_recorded = told
        highest = sorted(answer.get("risk", {}).items(), key=lambda pair: -pair[1])[:MOST_RISKS]
        summary = {
            "time": state["time"],
            "risk": dict(highest),
            "lost_count": len(answer.get("lost", ())),
            "doubtful": bool(state["doubtful"] or state["error"]),
        }
        self._history.append(summary)
        columns = ("scheme", "time", "last_event", "situation", "answer", "doubtful", "error")
        self.unstored.append({key: state[key] for key in columns} | {"summary": summary})


def _mark_doubts(answer: Record, doubts: list[Doubt]) -> None:
    """Say of each piece of advice, and each step, which doubtful data it rests on."""
    about: dict[str, list[str]] = defaultdict(list)
    for doubt in doubts:
        about[doubt.element].append(f"{doubt.text}.")
    release = answer.get("network", {}).get("release")
    for step in *answer["plan"], *(release["steps"] if release else ()):
        step["doubtful"] = about.get(step["switch"], [])
    for advice in answer["advice"]:
        facts = "\n".join(step["fact"] for step in advice["why"]) if doubts else ""
        named = [text for element, texts in about.items() if _names(facts, element) for text in texts][:5]
        # A trace names the facts that hold, but not those that might, had their points been sound.
        if others := len(doubts) - len(named):
            named.append(f"{plural(others, 'other doubt' if named else 'doubt')} may bear on this.")
        advice["doubtful"] = named
    if doubts:
        answer["notes"].insert(0, f"This answer rests on doubtful data: {summary_of([d.text for d in doubts])}.")


def _names(facts: str, element: str) -> bool:
    return bool(element and element in facts and re.search(rf"(?<![^\s(,]){re.escape(element)}(?![^\s(),])", facts))
