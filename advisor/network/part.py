"""From a situation to the network's share of the answer."""

from ...kb.network.operation import load_operation
from ...solvers.switching.crisis import Crisis
from ...solvers.switching.layout import milliwatts
from ...solvers.switching.planner import Response
from ..findings import Findings
from ..situation import Situation, SituationError
from ..stored import Stored
from .ac import AcCheck
from .case import Case, Names
from .facts import state_facts
from .report import outline, report
from .risks import Risks


class NetworkPart:
    def __init__(self, stored: Stored) -> None:
        self._stored, self._operation = stored, load_operation(stored.artefacts)
        self._ac = AcCheck(self._operation)
        self._risks = Risks(self._operation)

    def assess(self, situation: Situation, findings: Findings) -> None:
        response = Response(self._operation.planner, self._crisis(situation, findings))
        case = Case(self._stored, self._operation, situation, response)
        checked = self._ac.check(case, findings)
        report(case, checked, findings)
        reserve = self._risks.assess(case, findings)
        state_facts(case, reserve, findings)

    def outline(self, situation: Situation, findings: Findings) -> None:
        outage = self._operation.planner.outage(self._crisis(situation, findings))
        outline(Names(self._operation), outage, findings)

    def _crisis(self, situation: Situation, findings: Findings) -> Crisis:
        named, layout = self._operation.named, self._operation.planner.layout
        number = named.element_number

        def numbers(names: tuple[str, ...]) -> tuple[int, ...]:
            return tuple(sorted(number[name] for name in names if name in number))

        for name in situation.tripped:
            if number[name] not in layout.protective:
                raise SituationError(f"tripped: {name!r} is no breaker or fuse; did you mean to list it under 'open'?")
        working = frozenset(numbers(situation.working))
        demand_failure = dict.fromkeys(sorted(working.intersection(layout.demand_failure)), 0.0)
        for protection in findings.answer.get("protections", ()):
            if risk := findings.risk(protection):
                for switch, own in self._operation.guards.get(protection, ()):
                    own *= number[switch] not in working
                    demand_failure[number[switch]] = 1 - (1 - own) * (1 - risk.figure.value)
        return Crisis(
            failed=numbers(situation.failed),
            working=working,
            maintenance=numbers(situation.maintenance),
            tripped=frozenset(numbers(situation.tripped)),
            open=frozenset(numbers(situation.open)),
            closed=frozenset(numbers(situation.closed)),
            unknown=frozenset(numbers(situation.unknown)),
            power={named.load_number[name]: milliwatts(power) for name, power in situation.measured.items()},
            indicators={number[name]: passed for name, passed in situation.indicators.items()},
            demand_failure=demand_failure,
            switched_since=situation.switched_since_trip,
        )
