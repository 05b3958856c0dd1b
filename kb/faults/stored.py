"""A scheme's solved fault chains, as they are stored."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...rules.chains import ChainEvent, Chains
from ...schemes.wording import joined
from ...solvers.bdd.diagram import Diagram, Enclosure
from ...solvers.inference import Belief, FaultTree
from ..results import Results


def keep_tree(results: Results, chains: Chains, tree: FaultTree) -> None:
    results.keep("chains", chains.to_data())
    results.keep("diagram", tree.diagram.to_bytes())
    edges = [(node, *enclosure) for node, enclosure in tree.edges.items()]
    results.keep("tree", {"down": tree.down.tolist(), "edges": edges, "budget": tree.budget})


def load_tree(artefacts: Mapping[str, Any]) -> tuple[Chains, FaultTree]:
    """Raises ValueError if the parts do not fit, since compiled kernels do not check their indices."""
    chains, diagram = Chains.from_data(artefacts["chains"]), Diagram.from_bytes(artefacts["diagram"])
    down = np.array(artefacts["tree"]["down"], float)
    edges = {node: Enclosure(lower, upper) for node, lower, upper in artefacts["tree"]["edges"]}
    if down.shape != (3, len(chains.components)) or not ((down >= 0) & (down <= 1)).all():
        raise ValueError("the probabilities do not fit the fault chains")
    return chains, FaultTree(chains.circuit, down, diagram, edges, artefacts["tree"]["budget"])


def probability_method(belief: Belief, event: ChainEvent) -> str:
    node, (least, _, most) = event.node, belief.tree.down
    if not belief.exact(node):
        return joined(
            "upper bound", "low and high are guaranteed bounds, as the diagram passed its node budget", event.premise
        )
    loose = (belief.tree.negated[node] or node in belief.split.entangled) and not np.array_equal(least, most)
    return joined("exact, by decision diagram", "the range is an enclosure" * bool(loose), event.premise)
