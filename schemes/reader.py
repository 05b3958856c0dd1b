"""From files to a checked scheme."""

from os import PathLike
from pathlib import Path

from .faults import read_faults
from .imports import merge_files
from .markov import read_markov
from .model import Scheme
from .network.reader import read_network
from .petri.reader import read_petri
from .planning.reader import read_planning
from .points import read_points
from .problems import Place, Problems
from .protections.reader import read_protections
from .reading import Reading
from .rules.reader import read_instructions
from .wording import some


def read_scheme(file: str | PathLike[str]) -> Scheme:
    """Read a file with all that it imports. Raises SchemeError, which lists every mistake."""
    path, problems = Path(file), Problems()
    files = merge_files(path, problems)
    reading = Reading(files, problems)
    _import_open_psa(reading)
    network = read_network(reading)  # It takes the entries of `components` that amend imported elements.
    for name, node in files.sections["components"].items():
        reading.add_component(name, reading.catalogue.component(name, node))
    protections = read_protections(reading)
    read_faults(reading)
    markov, petri = read_markov(reading), read_petri(reading)
    planning, points = read_planning(reading, network, protections), read_points(reading, network)
    instructions = read_instructions(reading)

    if unscaled := reading.catalogue.unscaled:
        reading.notes.append(
            f"These have a length, but a failure_rate that is not per km, and so is used as it is: {some(unscaled)}."
        )
    for name, (_, place) in files.parameters.items():
        if files.whole and name not in reading.parameters:
            problems.unknown(place, f"no imported file has the parameter {name!r}", name, reading.parameters)
    if not (reading.elements or instructions.rules or files.nodes["fuzzy"] or problems.found):
        problems.add(Place(str(path)), "the scheme holds nothing to solve")
    problems.raise_if_any()
    return Scheme(
        name=files.name,
        title=reading.title,
        mission_time=reading.mission_time,
        elements=reading.elements,
        components=reading.components,
        events=reading.events,
        network=network,
        markov=markov,
        protections=protections,
        petri=petri,
        planning=planning,
        points=points,
        instructions=instructions,
        notes=(*files.notes, *reading.notes),
        files=files.digests_from(path.parent),
    )


def _import_open_psa(reading: Reading) -> None:
    if sources := reading.files.foreign["open-psa"]:
        from .openpsa import read_open_psa

        imported = read_open_psa(sources, reading.mission_time, reading.files.parameters, reading.problems)
        for name, component in imported.components.items():
            reading.add_component(name, reading.catalogue.widened(component))
        for name, event in imported.events.items():
            reading.add_event(name, event)
        reading.title = reading.title or imported.title
        reading.notes += imported.notes
        reading.broken |= imported.broken
        reading.parameters |= imported.parameters
