"""The rows that the study of protections stores."""

from typing import NamedTuple

DEFAULT_SEVERITY = "a missing severity is by default the greatest"


class BlockRow(NamedTuple):
    """`occurrence` (null unless it was given) and `severity` are JSON objects of terms with their degrees."""

    subject: str
    block: str
    probability: float
    low: float
    high: float
    occurrence: str | None
    severity: str
    method: str


class Branch(NamedTuple):
    """`failed` and `not_called` are JSON lists of blocks. `occurrence` (GA), `severity` (SV), `rules` and `safety` (SG)
    are JSON objects of terms or rules with their degrees. A branch that cannot happen has no `centroid`."""

    subject: str
    branch: int
    state: str
    failed: str
    not_called: str
    probability: float
    low: float
    high: float
    occurrence: str
    severity: str
    rules: str
    safety: str
    centroid: float | None
    method: str


class SafetyTerm(NamedTuple):
    subject: str
    term: str
    degree: float


class CurvePoint(NamedTuple):
    """`time` is in hours."""

    subject: str
    time: float
    reliability: float
    low: float
    high: float
    method: str


class Term(NamedTuple):
    """A trapezoid. The corners of an occurrence are probabilities, joined by lines on a logarithmic axis."""

    scale: str
    term: str
    foot_low: float
    peak_low: float
    peak_high: float
    foot_high: float


class RuleRow(NamedTuple):
    """`occurrence` and `severity` are JSON lists of terms."""

    name: str
    occurrence: str
    severity: str
    safety: str


VIEWS: dict[str, type] = {
    "protection_blocks": BlockRow,
    "protection_branches": Branch,
    "protection_safety": SafetyTerm,
    "protection_reliability": CurvePoint,
    "fuzzy_terms": Term,
    "fuzzy_rules": RuleRow,
}
