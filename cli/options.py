"""Options that several commands share."""

import re
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

_NEVER_WRITTEN = (".yaml", ".yml", ".csv", ".xlsx", ".pnpro", ".db", ".pdf", ".png", ".jpg", ".jpeg", ".docx")

kb_option = click.option(
    "--kb",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The knowledge base [default: $GRIDSAGE_KB, or gridsage.db].",
)
files_argument = click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))


def _harmless(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    """A slip after -o must not put a report in the place of a scheme, a table or a knowledge base."""
    if path and path.suffix.lower() in _NEVER_WRITTEN:
        raise click.BadParameter(f"this command writes no {path.suffix} file; its --help says what it writes")
    if path and path.is_file():
        with path.open("rb") as file:
            if file.read(15) == b"SQLite format 3":
                raise click.BadParameter(f"{path} is a database, and is left as it is")
    return path


output_option = click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_harmless,
    help="Write to this file, not to standard output.",
)
json_option = click.option("--json", "form", flag_value="json", help="Write JSON, for programs.")

_NEXT_PAIR = re.compile(r"(?<!\\),(?=[^,=]*=)")
_LISTS = {
    "failed": "Components known to have failed.",
    "working": "Components known to work.",
    "maintenance": "Components that are out for maintenance.",
    "blocked": "Protections, or their blocks, that are kept from acting.",
    "observed": "Events that have occurred, for a cause that is not known.",
    "tripped": "Breakers and fuses that protection has opened.",
    "open": "Switches that stand open, against the normal.",
    "closed": "Switches that stand closed, against the normal.",
    "unknown": "Switches whose position is not known.",
}
_TABLES = {
    "measured": ("--measured", "LOAD=POWER", "A load's present power, such as mill=2.5MW."),
    "indicators": ("--indicator", "NAME=yes|no", "Whether the fault current passed a switch or a branch."),
    "facts": ("--fact", "NAME=VALUE", "A fact that the scheme declares for its rules."),
}


def form_options(command: Command) -> Command:
    """--json and --csv, which arrive as `form`: "json", "csv", or None for people."""
    return json_option(click.option("--csv", "form", flag_value="csv", help="Write CSV, for spreadsheets.")(command))


def split_names(values: tuple[str, ...]) -> list[str]:
    """The names in options such as --failed A,B --failed C. A backslash keeps the comma that follows it in a name."""
    parts = (part for value in values for part in value.replace("\\,", "\0").split(","))
    return [part.replace("\0", ",").strip() for part in parts if part.strip()]


def split_pairs(values: tuple[str, ...], flag: str) -> dict[str, str]:
    """The names and values in options such as --fact wind=20,storm=yes --fact crews=a,b."""
    found: dict[str, str] = {}
    # A comma parts two pairs, but not the names or the digits of one value.
    for value in (part for listed in values for part in _NEXT_PAIR.split(listed)):
        name, equals, given = (part.strip() for part in value.replace("\\,", ",").partition("="))
        if not equals or name in found:
            raise click.BadParameter(
                f"{name!r} is given twice" if equals else f"write NAME=VALUE, not {value!r}", param_hint=flag
            )
        found[name] = given
    return found


def situation_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """SCHEME and the options that describe a crisis. They arrive together as `situation`, for `Advisor.ask`."""

    @wraps(command)
    def gathered(**options: Any) -> Any:
        situation: dict[str, Any] = {key: split_names(options.pop(key)) for key in _LISTS}
        situation |= {key: split_pairs(options.pop(key), flag) for key, (flag, *_) in _TABLES.items()}
        situation |= {key: options.pop(key) for key in ("scheme", "switched_since_trip", "ac")}
        return command(situation={key: value for key, value in situation.items() if value or value is False}, **options)

    declared = [
        click.argument("scheme", required=False),
        *(click.option(f"--{key}", multiple=True, metavar="A,B", help=text) for key, text in _LISTS.items()),
        *(
            click.option(flag, key, multiple=True, metavar=shape, help=text)
            for key, (flag, shape, text) in _TABLES.items()
        ),
        click.option(
            "--switched-since-trip/--no-switched-since-trip",
            default=None,
            help="Whether the switches came to stand so after the trip, or before it.",
        ),
        click.option("--ac/--no-ac", default=None, help="Check the plan by AC power flow, or do not."),
    ]
    for declare in reversed(declared):
        declare(gathered)
    return gathered
