"""From the pictures of one scheme to what the dispatcher sees: the answer with its doubts, and the incidents."""

import hashlib
import json
import re
from collections import defaultdict, deque

from ...advisor import Advisor
from ...solvers.errors import GridsageError
from ..journal import Journal, Record
from ..telemetry.assessment import Burst, Doubt, Picture
from ..telemetry.events import iso, listing
from .fault_memory import Suspicion
from .incidents import Incident, Incidents

MOST_HISTORY, MOST_ACKNOWLEDGEMENTS, MOST_RISKS = 200, 50, 5

# If the data contradict each other, advice without the weaker ones is better than none.
_DISPENSABLE = ("indicators", "working", "measured", "facts", "observed")
_SWITCHES = ("open", "closed", "tripped", "unknown")


class Desk:
    """`records` and `kept()` are what the journal must store of it."""

    def __init__(self, advisor: Advisor, scheme: str, journal: Journal) -> None:
        self._advisor, self.scheme = advisor, scheme
        kept = journal.kept(scheme, "desk")
        with journal.making_sense():
            self._incidents = Incidents(kept.get("incidents", {}))
            self._ids: dict[str, str] = kept.get("ids", {})
            self._acknowledged: dict[str, Record] = kept.get("acknowledged", {})
            self._suspicion = Suspicion(lambda situation: self._try(situation)[0], kept.get("trips", []))
            summaries = journal.latest("advice", "summary", scheme, MOST_HISTORY)
            self._history = deque((json.loads(row["summary"]) for row in summaries), MOST_HISTORY)
        latest = journal.latest("acknowledgements", 'subject as id, "by", time, note', scheme, MOST_ACKNOWLEDGEMENTS)
        self._acknowledgements = deque(latest, MOST_ACKNOWLEDGEMENTS)
        self._lost: set[str] = set()
        self._gist: object = None
        self.records: list[Record] = []
        self.expires = float("inf")
        self.state: Record = {}

    def kept(self) -> Record:
        parts = {"ids": self._ids, "acknowledged": self._acknowledged, "trips": self._suspicion.kept()}
        return parts | {"incidents": self._incidents.kept()}

    def advise(self, picture: Picture, now: float, last_event: int) -> None:
        situation, doubts = dict(picture.situation), list(picture.doubts)
        if not self.state:
            self._incidents.recover(picture.burst, situation, now)
        doubts += self._suspicion.amend(situation, picture.burst)
        self._lost |= self._suspicion.lost
        answer, error = self._answer_for_demand(situation, doubts)
        if incident := self._incidents.add(picture.burst, self._acknowledged.get):
            self._explain(incident, picture.burst, picture.situation, answer)
        self.expires = min(picture.expires, self._incidents.review(picture.situation, now))
        if answer:
            self._identify(answer["advice"], now)
            _mark(answer, doubts)
        self._show(picture._replace(situation=situation, doubts=doubts), now, last_event, answer, error)

    def fail(self, picture: Picture, now: float, last_event: int, error: str) -> None:
        self.expires = picture.expires
        self._show(picture, now, last_event, None, error)

    def _show(self, picture: Picture, now: float, last_event: int, answer: Record | None, error: str | None) -> None:
        situation, doubts = picture.situation, picture.doubts
        self.state = {
            "scheme": self.scheme,
            "time": iso(now),
            "last_event": last_event,
            "situation": situation,
            "answer": answer,
            "error": error,
            "stale": any(doubt.reason in ("stale", "link_lost") for doubt in doubts),
            "doubtful": [doubt._asdict() for doubt in doubts],
        }
        self._record()

    def shown(self) -> Record:
        """The state. What is returned is never changed afterwards."""
        seen, answer = self._acknowledged.get, self.state["answer"]
        advice = [each | {"acknowledged": seen(each["id"])} for each in answer["advice"]] if answer else []
        return self.state | {
            "answer": answer and answer | {"advice": advice},
            "incidents": [each.shown() | {"acknowledged": seen(each.id)} for each in reversed(self._incidents.listed)],
            "acknowledgements": list(reversed(self._acknowledgements)),
            "history": list(self._history),
        }

    def text_of(self, subject: str) -> str:
        """What the advice or incident with this id says."""
        texts = {each["id"]: each["text"] for each in (self.state["answer"] or {}).get("advice", ())}
        texts |= {each.id: each.text for each in self._incidents.listed}
        if subject not in texts:
            raise GridsageError(f"{self.scheme!r} has no advice or incident {subject!r:.100} now")
        return texts[subject]

    def acknowledge(self, acknowledgement: Record) -> None:
        self._acknowledged.setdefault(acknowledgement["id"], acknowledgement)
        self._acknowledgements.append(acknowledgement)

    def _answer_for_demand(self, situation: Record, doubts: list[Doubt]) -> tuple[Record | None, str | None]:
        """A load without supply reads zero, but will draw power once restored, so the scheme's figure stands for it."""
        readings = situation.get("measured", {})

        def attempt() -> tuple[Record | None, str | None]:
            situation.pop("measured", None)
            if supplied := {load: power for load, power in readings.items() if load not in self._lost}:
                situation["measured"] = supplied
            return self._answer(situation, doubts)

        answer, error = attempt()
        assumed, self._lost = self._lost, set[str](answer["lost"] if answer else ())
        return attempt() if (assumed ^ self._lost).intersection(readings) else (answer, error)

    def _answer(self, situation: Record, doubts: list[Doubt]) -> tuple[Record | None, str | None]:
        answer, error = self._try(situation)
        present = [key for key in _DISPENSABLE if key in situation] if error else []
        for keys in [*([key] for key in present), *[present] * (len(present) > 1)]:
            answer, _ = self._try({key: value for key, value in situation.items() if key not in keys})
            if answer:
                text = f"the answer leaves out {listing(keys)}, because {error}"
                doubts.append(Doubt("", "", "", "contradiction", text))
                for key in keys:
                    del situation[key]
                return answer, None
        return answer, error

    def _try(self, situation: Record) -> tuple[Record | None, str | None]:
        try:
            return self._advisor.ask(situation), None
        except GridsageError as error:
            return None, str(error)

    def _explain(self, incident: Incident, burst: Burst, situation: Record, answer: Record | None) -> None:
        standing = set(situation.get("tripped", ()))
        undisturbed = standing.intersection(incident.tripped) and incident.moved.keys() <= set(incident.tripped)
        if burst.tripped or (burst.indicators and undisturbed):
            if not answer or set(answer["tripped"]) != set(incident.tripped):
                # It has closed again, or another incident's trip is in the answer too.
                own = {key: [n for n in situation.get(key, ()) if n not in incident.tripped] for key in _SWITCHES}
                own["open"] += own["tripped"]
                seen = situation.get("indicators", {}) | burst.indicators
                base = {"scheme": self.scheme, **own, "tripped": incident.tripped, "ac": False}
                answer = self._try(base | {"indicators": seen})[0] or self._try(base)[0]
        elif incident.tripped or not (burst.alarms or burst.moved):
            answer = None
        if answer:
            incident.lost = list(dict.fromkeys([*incident.lost, *answer["lost"]]))
            if answer["suspects"] and (incident.tripped or "observed" in incident.alarms.values()):
                incident.cause, incident.probability = (
                    answer["suspects"][0][key] for key in ("component", "probability")
                )
        if failed := [name for name, kind in incident.alarms.items() if kind == "failed"]:
            incident.cause, incident.probability = failed[0], None

    def _identify(self, advice: list[Record], now: float) -> None:
        """Advice keeps its id while it stands. If it goes and comes back, it must be acknowledged again."""
        ids = {}
        for each in advice:
            key = json.dumps([each["rule"], each["text"], each["steps"]])
            fresh = "advice-" + hashlib.sha256(f"{key}{now}".encode()).hexdigest()[:12]
            each["id"] = ids[key] = self._ids.get(key, fresh)
        self._ids = ids
        current = {*ids.values(), *(each.id for each in self._incidents.listed)}
        self._acknowledged = {key: value for key, value in self._acknowledged.items() if key in current}

    def _record(self) -> None:
        """A new reading of a load is worth a record only if it changes what the dispatcher is told."""
        state, answer = self.state, self.state["answer"] or {}
        steps = [(step["action"], step["switch"]) for step in answer.get("plan", ())]
        statuses = {key: value for key, value in state["situation"].items() if key not in ("measured", "facts")}
        gist = (statuses, steps, list(self._ids.values()), answer.get("risk"), state["doubtful"], state["error"])
        if gist != self._gist:
            highest = sorted(answer.get("risk", {}).items(), key=lambda pair: -pair[1])[:MOST_RISKS]
            summary = {"time": state["time"], "risk": dict(highest), "lost": len(answer.get("lost", ()))}
            self._history.append(summary | {"doubtful": bool(state["doubtful"] or state["error"])})
            stored = ("scheme", "time", "last_event", "situation", "answer", "doubtful", "error")
            self.records.append({key: state[key] for key in stored} | {"summary": self._history[-1]})
        self._gist = gist


def _mark(answer: Record, doubts: list[Doubt]) -> None:
    """Say of each piece of advice, and each step, which doubtful data it rests on."""
    about: dict[str, list[str]] = defaultdict(list)
    for doubt in doubts:
        about[doubt.element].append(f"{doubt.text}.")
    for step in answer["plan"]:
        step["doubtful"] = about.get(step["switch"], [])
    for advice in answer["advice"]:
        facts = "\n".join(step["fact"] for step in advice["why"]) if doubts else ""
        named = [
            text
            for element, texts in about.items()
            if element and element in facts and re.search(rf"(?<![^\s(,]){re.escape(element)}(?![^\s(),])", facts)
            for text in texts
        ][:5]
        # A trace names the facts that hold, but not those that might, had their points been sound.
        others = len(doubts) - len(named)
        rest = f"{others} {'other ' * bool(named)}doubtful point{'s' * (others > 1)} may bear on this."
        advice["doubtful"] = named + [rest] * bool(others)
    if doubts:
        answer["notes"].insert(0, f"This answer rests on doubtful data: {listing([d.text for d in doubts], 3)}.")
