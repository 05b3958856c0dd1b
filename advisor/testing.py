"""Running the tests that come with a scheme's rules."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from ..kb import KnowledgeBase, build
from ..kb.lookup import loading
from ..schemes.reader import read_scheme
from ..schemes.rules.model import BUILTIN, RuleTest
from ..solvers.errors import GridsageError
from .consulting import Consultant, Consultation
from .stored import Stored


@dataclass(frozen=True)
class RuleTestResult:
    """The rules that had to advise and those that did. A test has passed if it has no `failures`."""

    name: str
    place: str
    expected: list[str]
    actual: list[str]
    failures: list[str]


@dataclass(frozen=True)
class RuleTestReport:
    """`unfired` are the rules that no test fired."""

    results: list[RuleTestResult]
    unfired: list[str]


def run_tests(file: str | PathLike[str]) -> RuleTestReport:
    """Build a scheme aside, and run its rules' tests. Raises GridsageError if it cannot be built.

    Bundled rules count only in a test that names one, so that a new one never fails your tests.
    """
    instructions = read_scheme(file).instructions
    results, fired = [], set[str]()
    with TemporaryDirectory() as folder:
        if errors := build(file, kb := Path(folder, "tests.db"))[0].errors:
            raise GridsageError("\n".join(errors))
        with KnowledgeBase(kb) as stored:
            with loading(stored, None) as (name, artefacts):
                consultant = Consultant(Stored(stored, name, artefacts))
            for test in instructions.tests:
                try:
                    consultation = consultant.consult({**test.given, "why_not": test.expect})
                except GridsageError as error:
                    results.append(RuleTestResult(test.name, str(test.place), sorted(test.expect), [], [str(error)]))
                else:
                    results.append(_judged(test, consultation))
                    fired |= consultation.fired
    bundled = any(map(_expects_bundled, instructions.tests))
    names = (rule.name for rule in instructions.rules if bundled or not rule.name.startswith(BUILTIN))
    return RuleTestReport(results, [name for name in names if name not in fired])


def _expects_bundled(test: RuleTest) -> bool:
    return any(name.startswith(BUILTIN) for name in test.expect)


def _judged(test: RuleTest, consultation: Consultation) -> RuleTestResult:
    answer, bundled = consultation.answer, _expects_bundled(test)
    advice = [each for each in answer["advice"] if bundled or not each["rule"].startswith(BUILTIN)]
    reasons = {each["rule"]: each["why"][-1]["text"] for each in advice}
    texts = [text for each in advice for text in (each["text"], *each["steps"])]
    failures = [
        *(f"{name} was not run: {reason}" for name, reason in consultation.skipped.items()),
        *(
            f"{name} did not advise: {' '.join(obstacle['text'] for obstacle in answer['why_not'][name])}"
            for name in test.expect
            if name not in reasons
        ),
        *(f"{name} was not expected: {reason}" for name, reason in reasons.items() if name not in test.expect),
        *(
            f"no advice says {piece!r}; it says {texts}"
            for piece in test.says
            if not any(piece in text for text in texts)
        ),
    ]
    return RuleTestResult(test.name, str(test.place), sorted(test.expect), sorted(reasons), failures)
