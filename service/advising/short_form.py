"""Parts of a live state in a few words, for where there is no room for more: a SCADA display, or a replay."""

from ...advisor.network.wording import command, device
from ...kb.reading import Record
from ...schemes.wording import some


def step_lines(step: Record) -> list[str]:
    """A step of the plan, with the checks and cautions that must not be missed."""
    marks = {
        "sheds load": step["shed"],
        "brief parallel": step["parallel"],
        "brief overload": step["brief_overload"],
        f"the file has {some(step['out_of_service'])} out of service": step["out_of_service"],
        "doubtful data": step["doubtful"],
    }
    marked = "".join(f" ({mark})" for mark, holds in marks.items() if holds)
    checks = [f"check {position} {switch}" for switch, position in step["confirm"].items()]
    return [*checks, f"{command(step).lower()} {device(step)}{marked}"]


def summary_of(doubts: list[str], most: int = 3) -> str:
    """The first few of these sentences."""
    return "; ".join(doubts[:most]) + (f"; and {len(doubts) - most:,} more" if len(doubts) > most else "")
