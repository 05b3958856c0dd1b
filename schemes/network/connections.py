"""Checks that a network's elements fit together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from ..reading import Reading
from ..wording import some
from .model import Branch, Network, Switch
from .rows import Row


def buses_named(row: Row) -> list[str]:
    """The buses that a row brings into being. A load's bus, and the one that a switch is `at`, must exist already."""
    entry = row.entry
    match row.kind:
        case "branch":
            return [bus for bus in (entry.start, entry.to, entry.third) if bus]
        case "switch":
            return [bus for bus in (entry.start, entry.to) if bus]
        case "source":
            return [entry.bus] if entry.bus else []
    return []


def check_ends(row: Row, branches: Mapping[str, Branch], reading: Reading) -> bool:
    """Whether a branch or switch has proper ends. If not, that is reported."""
    entry, buses, problems = row.entry, buses_named(row), reading.problems
    if len(set(buses)) < len(buses):
        problems.add(row.node.place, f"{row.what} joins the bus {max(buses, key=buses.count)!r} to itself")
        return False
    if row.kind != "switch" or (len(buses) == 2 and not (entry.branch or entry.at)):
        return True
    if buses or not (entry.branch and entry.at):
        problems.add(row.node.place, f"{row.what} needs either 'from' and 'to', or 'branch' and 'at'")
        return False
    if entry.branch not in branches:
        if reading.files.whole:
            message = f"{row.what}: unknown branch {entry.branch!r}"
            problems.unknown(row.node.find("branch").place, message, entry.branch, branches)
        return False
    if entry.at not in (ends := branches[entry.branch].ends):
        if len(ends) > 1:
            joins = " and ".join(map(repr, ends))
            message = (
                f"{row.what} is at {entry.at!r}, which is no end of the branch {entry.branch!r}: that joins {joins}"
            )
            problems.unknown(row.node.find("at").place, message, entry.at, ends)
        return False
    return True


def check_changeover(row: Row, switches: Mapping[str, Switch], reading: Reading) -> None:
    """Only an automatic transfer opens other switches, and only closed ones that can break load."""
    entry, place, problems = row.entry, row.node.find("opens").place, reading.problems
    if entry.opens and (entry.normal or not entry.protection):
        problems.add(place, f"{row.what}: 'opens' is for a switch that is normally open, and has a protection")
    for name in entry.opens:
        if name not in switches and reading.files.whole:
            problems.unknown(place, f"{row.what}: it opens the unknown switch {name!r}", name, switches)
        elif name in switches and not (switches[name].closed and switches[name].kind in ("breaker", "switch")):
            problems.add(place, f"{row.what}: it can open only a closed breaker or switch, and {name!r} is none")


def check_supply(network: Network, rows: Mapping[str, Row], reading: Reading) -> None:
    """Every load must have supply in the normal state, and every bus and source must be connected to something."""
    problems = reading.problems
    if not network.sources:
        problems.add(next(iter(rows.values())).node.place, "the network has no source; list one under 'sources'")
        return
    supplied, open_switches = _supplied(network), None
    for name, load in network.loads.items():
        place = rows[name].node.place
        if load.bus not in network.buses:
            message = f"load {name!r} has no supply: nothing is connected to its bus {load.bus!r}"
            problems.unknown(place, message, load.bus, network.buses)
        elif load.bus not in supplied:
            open_switches = _nearest_open_switches(network, supplied) if open_switches is None else open_switches
            cause = f"no path leads from a source to its bus {load.bus!r}"
            if switch := open_switches.get(load.bus):
                cause = f"the switch {switch!r} on the way to its bus {load.bus!r} is normally open"
            problems.add(place, f"load {name!r} has no supply in the normal state: {cause}")
    _check_loose_ends(network, rows, reading)


def _links(network: Network, *, all_closed: bool) -> dict[str, list[str]]:
    """The neighbours of each bus and branch. networkx would take longer to build its graph than this takes in all."""
    opened = {switch.sides for switch in network.switches.values() if not (switch.closed or all_closed)}
    pairs = [(name, end) for name, branch in network.branches.items() for end in branch.ends]
    pairs = [pair for pair in pairs if pair not in opened]
    between_buses = (switch for switch in network.switches.values() if switch.sides[0] not in network.branches)
    pairs += [switch.sides for switch in between_buses if switch.closed or all_closed]
    links = defaultdict(list)
    for one, other in pairs:
        links[one].append(other)
        links[other].append(one)
    return links


def _spread(links: Mapping[str, list[str]], start: str, seen: set[str]) -> Iterator[str]:
    """What can be reached from `start` without passing anything `seen`, which grows by it."""
    waiting = [start]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += links.get(name, ())
            yield name


def _supplied(network: Network) -> set[str]:
    links, seen = _links(network, all_closed=False), set()
    return {name for source in network.sources.values() for name in _spread(links, source.bus, seen)}


def _nearest_open_switches(network: Network, supplied: set[str]) -> dict[str, str]:
    """For what has no supply, an open switch at the edge of what has, through which it could be reached."""
    links, seen, found = _links(network, all_closed=True), set(supplied), {}
    for name, switch in network.switches.items():
        if not switch.closed and not supplied.isdisjoint(switch.sides):
            found |= {reached: name for side in switch.sides for reached in _spread(links, side, seen)}
    return found


def _check_loose_ends(network: Network, rows: Mapping[str, Row], reading: Reading) -> None:
    """A misspelt bus is a new bus, and shows only by leading nowhere."""
    uses = Counter(bus for row in rows.values() for bus in buses_named(row))
    uses.update(load.bus for load in network.loads.values())
    for name, row in rows.items():
        if row.types is None and row.kind == "bus" and name not in uses:
            reading.problems.unknown(row.node.place, f"nothing is connected to {row.what}", name, uses)
        elif row.types is None and row.kind == "source" and uses[bus := row.entry.bus] == 1:
            message = f"{row.what}: nothing is connected to its bus {bus!r}"
            reading.problems.unknown(row.node.place, message, bus, (other for other in uses if other != bus))
    if loose := [bus for bus, count in uses.items() if count == 1 and bus not in rows]:
        reading.notes.append(
            f"These buses are named only once, and lead nowhere: {some(loose)}. "
            "If that is meant, list them under `buses`."
        )
