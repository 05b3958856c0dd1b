"""The knowledge base: one SQLite file with the results of every scheme."""

from typing import TYPE_CHECKING

from ..solvers.lazy import exports
from .file import KnowledgeBaseError
from .reading import KnowledgeBase

if TYPE_CHECKING:
    from .building.builder import Built, build, remove
    from .comparison import compare
    from .network.load_chains import LoadChain, load_chain
    from .network.weak_points import weak_points
    from .petri.drawing import draw_petri
    from .petri.reading import describe_petri, petri_curves
    from .planning.drawing import draw_cost_curve
    from .planning.reading import describe_optima
    from .protections.drawing import draw_event_tree, draw_memberships
    from .protections.reading import describe_protection
    from .ranges import find_ranges

_HOMES = {
    "building.builder": "Built build remove",
    "comparison": "compare",
    "network.load_chains": "LoadChain load_chain",
    "network.weak_points": "weak_points",
    "petri.drawing": "draw_petri",
    "petri.reading": "describe_petri petri_curves",
    "planning.drawing": "draw_cost_curve",
    "planning.reading": "describe_optima",
    "protections.drawing": "draw_event_tree draw_memberships",
    "protections.reading": "describe_protection",
    "ranges": "find_ranges",
}
__getattr__ = exports(__name__, _HOMES)

__all__ = [
    "Built",
    "KnowledgeBase",
    "KnowledgeBaseError",
    "LoadChain",
    "build",
    "compare",
    "describe_optima",
    "describe_petri",
    "describe_protection",
    "draw_cost_curve",
    "draw_event_tree",
    "draw_memberships",
    "draw_petri",
    "find_ranges",
    "load_chain",
    "petri_curves",
    "remove",
    "weak_points",
]
