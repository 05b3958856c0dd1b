"""The check for other sections that name a protection."""

from typing import TYPE_CHECKING

from ..problems import Place

if TYPE_CHECKING:
    from ..reading import Reading


def check_protection(reading: "Reading", name: str, place: Place, what: str, *, operates: bool = False) -> None:
    """Report it if `what` names no protection, or one that lacks what it takes.

    A switch that it `operates` takes its probability, and anything else its safety.
    """
    nodes = reading.files.sections["protections"]
    if name not in nodes:
        if reading.files.whole:
            reading.problems.unknown(place, f"{what}: unknown protection {name!r}", name, nodes)
        return
    keys = nodes[name].value if isinstance(nodes[name].value, dict) else {}
    if operates and "safety" in keys and not keys.keys() & {"blocks", "probability"}:
        reading.problems.add(
            place,
            f"{what}: the protection {name!r} has only a safety, which does not say how often it fails to act; "
            "give it a probability too, or describe it by its blocks",
        )
    if not operates and "probability" in keys and not keys.keys() & {"blocks", "safety"}:
        reading.problems.add(
            place,
            f"{what}: the protection {name!r} has only a probability, and a state's reward takes a safety; "
            "give it a safety too, or describe it by its blocks",
        )
