"""Which loads have lost their reserve: one further fault would cut them off until it is mended, whatever is switched.

Ratings are not taken into account here, but in `trials`.
"""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Set
from itertools import islice, pairwise

from .dominators import Dominators, Links, dominators
from .layout import NONE
from .sections import Chain, Sections

MOST_FORKS = 200
"""How much of the core around an outage is looked at. What lies beyond is taken to have a firm supply."""


class Reserve:
    """The reserve while some nodes are out and some switches cannot be closed.

    `hanging` gives each load that has lost reserve its core section, and `added` gives each such section the chance
    that, and the number of, components that it newly hangs on. `whole` is false if only a part of the core was seen.
    """

    def __init__(self, sections: Sections, out: Iterable[int], unusable: Collection[int], dark: Container[int]) -> None:
        self._sections = sections
        self.whole = True
        core = {section for section in map(sections.of_node.__getitem__, out) if sections.anchor[section] == section}
        links, chains = self._surroundings(core, set(filter(sections.in_core, unusable)))
        self._order, self._top, bridge, _ = self._spell_out(dominators(sections.root, links), chains)
        sums = sections.sums(self._order, self._top, bridge, {sections.root: (0.0, 0)})
        self._add_meshed(chains.values(), sums)
        self.added: dict[int, tuple[float, int]] = {}
        self.hanging: dict[int, int] = {}
        for section in self._order:
            if (loads := sections.loads[section]) and (count := sums[section][1] - sections.count[section]) > 0:
                self.added[section] = max(sums[section][0] - sections.chance[section], 0.0), count
                self.hanging.update((load, section) for load in loads if load not in dark)

    def critical(self, section: int, most: int | None = None) -> list[int]:
        """The components on which a section newly hangs, nearest first."""
        sections, usual = self._sections, set(self._usual(section))

        def found() -> Iterator[int]:
            seen, each = {element for each in usual for element in sections.components[each]}, section
            while (each := self._top[each]) != sections.root:
                for element in sections.components[each]:
                    if element not in seen:
                        seen.add(element)
                        yield element

        return list(islice(found(), most))

    def stakes(self, amounts: Mapping[int, int]) -> dict[int, int]:
        """For each section, the sum of an amount over the hanging loads that its loss would newly cut off."""
        own: dict[int, int] = defaultdict(int)
        for load, section in self.hanging.items():
            own[section] += amounts[load]
        total = defaultdict(int, own)
        for section in reversed(self._order):
            if section in total:
                total[self._top[section]] += total[section]
        for section, amount in own.items():
            for each in self._usual(section):
                total[each] -= amount
        return {section: amount for section, amount in total.items() if amount > 0 and section != self._sections.root}

    def _usual(self, section: int) -> Iterator[int]:
        while section != self._sections.root:
            yield section
            section = self._sections.top[section]

    def _surroundings(self, out: Set[int], unusable: Set[int]) -> tuple[Links, dict[int, Chain]]:
        """The core around the outage. A chain that is intact is one edge, named by its first; others are spelt out."""
        sections, root = self._sections, self._sections.root
        broken = {edge for section in out for edge, _ in sections.links[section]} | unusable
        touched = {sections.chain[edge].edges[0] for edge in broken}
        pending = sorted({sections.chain[edge].sections[end] for edge in touched for end in (0, -1)})
        seen, chains = set(pending), dict[int, Chain]()
        links: dict[int, list[tuple[int, int]]] = defaultdict(list, {root: []})

        def join(edge: int, one: int, other: int) -> None:
            links[one].append((edge, other))
            links[other].append((edge, one))

        for fork in pending:
            fed, edges = fork in sections.fed, [edge for edge, _ in sections.links[fork]]
            if fork not in out and (fed or len(seen) + len(edges) > MOST_FORKS):
                self.whole &= fed
                join(NONE, root, fork)
                continue
            for chain in map(sections.chain.__getitem__, edges):
                if (name := chain.edges[0]) not in chains and name not in touched:
                    chains[name] = chain
                    join(name, chain.sections[0], chain.sections[-1])
                    pending += (end for end in (chain.sections[0], chain.sections[-1]) if end not in seen)
                    seen.update((chain.sections[0], chain.sections[-1]))
        for chain in map(sections.chain.__getitem__, sorted(touched)):
            for edge, (one, other) in zip(chain.edges, pairwise(chain.sections), strict=True):
                if edge not in broken:
                    join(edge, one, other)
        return links, chains

    def _spell_out(self, tree: Dominators, chains: Mapping[int, Chain]) -> Dominators:
        """Put the sections of the chains that have become the only path back into the tree."""
        order, top, bridge = [], tree.top, tree.bridge
        for fork in tree.order:
            if chain := chains.get(bridge.get(fork, NONE)):
                way = 1 if chain.sections[-1] == fork else -1
                for edge, (above, section) in zip(chain.edges[::way], pairwise(chain.sections[::way]), strict=True):
                    top[section], bridge[section] = above, edge
                    order.append(section)
            else:
                order.append(fork)
        return tree._replace(order=order)

    def _add_meshed(self, chains: Iterable[Chain], sums: dict[int, tuple[float, int]]) -> None:
        """Add the chains that still have two paths, where what those have in common has grown."""
        sections, top = self._sections, self._top
        for chain in chains:
            one, *inner, other = chain.sections
            if inner and inner[0] not in top and one in top:
                above = one if one == other or top[other] == one else top[one]
                if sums[above][1] + sections.own[inner[0]][1] > sections.count[inner[0]]:
                    self._order += inner
                    top.update(dict.fromkeys(inner, above))
                    sums.update(sections.sums(inner, top, {}, {above: sums[above]}))
