"""What an answer has had to assume about the network, in words."""

from collections.abc import Iterator

from ...schemes.wording import some
from ...solvers.switching.release import in_service
from .case import Case


def notes(case: Case) -> Iterator[str]:
    outage, layout, found = case.outage, case.layout, case.outage.diagnosis
    cleared = (
        [source for source, feed in layout.feed.items() if feed in case.area.opened] if outage.crisis.failed else []
    )
    if sources := case.names(source for source in cleared if source not in outage.released):
        yield f"No breaker lies between the fault and {some(sources)}, so the protection behind it has cut it off."
    if outage.stuck:
        yield f"The fault is taken to have passed {some(case.names(outage.stuck))}, which did not open."
    if unable := case.names(each for each in outage.crisis.tripped if outage.demand_failure(each) >= 1):
        yield f"{some(unable)} has tripped although its protection is taken as unable to act. Check both reports."
    if outage.earlier and outage.crisis.switched_since is None:
        yield (
            f"The trip of {some(case.names(outage.earlier))} is put down to a known fault, since isolated. If it came "
            "after the switching there is another fault: ask again, with switched_since_trip set to no."
        )
    if contrary := case.names((outage.crisis.closed - layout.ties) & outage.tripped.keys()):
        yield (
            f"{some(contrary)} is given as closed, but is taken to have tripped since. List equipment that is damaged "
            "but still live under maintenance too."
        )
    if outage.crisis.failed:
        yield from _further_faults(case)
    if found.groups and (following := case.names(_intertripped(case))):
        yield (
            f"{some(following)} is taken to have tripped for a fault of its own. If it only followed another breaker, "
            "as with a differential protection, list it under open: the part beyond it is then no suspect."
        )
    if outage.tripped and not outage.released.isdisjoint(in_service(outage).parent if outage.released else ()):
        yield (
            f"The switches as given still feed the work on {some(case.names(outage.crisis.maintenance))}, which is "
            "taken as out already. If it is not, less may be lost than this answer says."
        )
    if together := case.names(device for group in found.groups if group.maybe_more for device in group.devices):
        yield (
            f"The trips of {some(together)} are put down to as few faults as can explain them. If they came at "
            "different times, there may be other faults, which the plan does not isolate."
        )
    if found.half_cleared:
        yield (
            f"There is still supply beyond {some(case.names(found.half_cleared))}, which a fault there would have cut "
            "off. See whether another device has tripped too; until then it stays open."
        )
    if found.doubtful:
        yield (
            f"The fault may also be on {some(case.names(found.doubtful))}, if a switch was opened"
            f"{', or the work began,' * bool(outage.released)} after the trip. "
            "The plan keeps those dark until they are listed as working."
        )
    if found.without_rates:
        yield "Some suspects have no failure rate, and are taken as equally likely."
    if found.indicators_ignored:
        yield "The fault indicators fit no single fault, and are ignored."
    if case.situation.unknown:
        yield (
            f"The position of {some(list(case.situation.unknown))} is not known, and is taken as last known, or else "
            "as normal. What is lost may differ if it is not."
        )
    if made := [tie for tie in outage.crisis.closed & layout.ties if _in_loop(case, tie)]:
        yield f"With {some(case.names(made))} closed, supplies run in parallel; the plan leaves that as it is."


def _further_faults(case: Case) -> Iterator[str]:
    outage = case.outage
    devices = {device for group in outage.diagnosis.groups for device in group.devices}
    if unexplained := case.names(device for device in devices if not outage.tripped[device]):
        yield f"No known fault explains the trip of {some(unexplained)}, so a further one is assumed."
    if explained := case.names(device for device in devices if outage.tripped[device]):
        yield (
            f"Behind {some(explained)}, fault current passed an indicator beyond which no fault is known, so a further "
            "one is assumed. If the indicator is wrong, leave it out."
        )


def _intertripped(case: Case) -> Iterator[int]:
    """The tripped breakers with no source, right beside a known fault or the suspect of another trip."""
    outage, layout = case.outage, case.layout
    groups = outage.diagnosis.groups
    for device in (device for group in groups for device in group.devices if device in layout.load_break):
        others = (outage.crisis.failed, *(group.suspects for group in groups if device not in group.devices))
        dark = not outage.tripped[device] and not any(end in outage.supply for end in layout.ends[device])
        if dark and any(end in suspects for suspects in others for end in layout.ends[device]):
            yield device


def _in_loop(case: Case, switch: int) -> bool:
    return any(switch == edge for mesh in case.response.final.meshes() for edge, *_ in mesh.edges)
