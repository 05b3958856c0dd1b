"""gridsage test"""

from dataclasses import asdict
from pathlib import Path

import click

from ..advisor import RuleTestReport, run_tests
from ..solvers.errors import GridsageError
from .options import files_argument, json_option
from .output import say, write_rows


@click.command()
@files_argument
@json_option
def test(files: tuple[Path, ...], form: str | None) -> None:
    """Run the tests of schemes' rules, and list the rules that no test fired.

    It exits with 1 if a test fails.

    \b
        gridsage test station.yaml
    """
    records = []
    for file in files:
        try:
            report, error = run_tests(file), None
        except GridsageError as failure:
            report, error = RuleTestReport([], []), str(failure)
        results = [asdict(result) for result in report.results]
        records.append({"file": str(file), "error": error, "results": results, "unfired": report.unfired})
        if not form:
            say(error or "\n".join(_lines(file, report)))
    if form:
        write_rows(records, form)
    if any(record["error"] or any(result["failures"] for result in record["results"]) for record in records):
        raise click.exceptions.Exit(1)


def _lines(file: Path, report: RuleTestReport) -> list[str]:
    lines, failed = [], [result for result in report.results if result.failures]
    for result in failed:
        lines += [f"{result.place}: FAILED {result.name}"]
        lines += [f"  expected: {', '.join(result.expected) or 'no advice'}"]
        lines += [f"  actual:   {', '.join(result.actual) or 'no advice'}"]
        lines += [f"  {failure}" for failure in result.failures]
    count = f"{len(report.results) - len(failed)} passed, {len(failed)} failed" if report.results else "it has no tests"
    return [*lines, f"{file}: {count}", *[f"  no test fired: {', '.join(report.unfired)}"] * bool(report.unfired)]
