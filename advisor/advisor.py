"""From a situation to its answer."""

import threading
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any, Self

from ..kb.lookup import loading, revision_of
from ..kb.reading import KnowledgeBase
from .consulting import Consultant
from .situation import SituationError
from .stored import RebuiltError, Stored

MOST_LOADED_SCHEMES = 64


class Advisor:
    """Answers situations from a knowledge base. Threads may share it, and it picks up rebuilt schemes by itself.

    `kb` is its open `KnowledgeBase`. Close the advisor, or use it in a `with` statement.
    """

    def __init__(self, kb: str | PathLike[str] | None = None) -> None:
        self.kb = KnowledgeBase(kb)
        self._schemes: dict[str, Consultant] = {}
        self._loading = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.kb.close()

    def ask(self, situation: Mapping[str, Any] | str | None = None, /, **fields: Any) -> dict[str, Any]:
        """The answer to a situation, as plain data for JSON. Give the situation as a dict, as keywords, or both.

        Text in place of the dict names the scheme. That may be left out if the knowledge base holds only one.
        Raises GridsageError for a bad situation.
        """
        situation = {"scheme": situation} if isinstance(situation, str) else {} if situation is None else situation
        if not isinstance(situation, Mapping):
            raise SituationError('a situation is an object, such as {"failed": ["T1"]}')
        if twice := sorted(situation.keys() & fields.keys()):
            raise SituationError(f"{twice[0]!r} is given both in the situation and as a keyword")
        given = {**situation, **fields}
        if not isinstance(given.get("scheme"), str | None):
            raise SituationError(f"scheme: expected a name, not {given['scheme']!r:.200}")
        return self._with_scheme(given.get("scheme"), lambda consultant: consultant.consult(given).answer)

    def _with_scheme(self, name: str | None, work: Callable[[Consultant], dict[str, Any]]) -> dict[str, Any]:
        while True:
            try:
                return work(self._consultant(name))
            except RebuiltError:
                continue

    def _consultant(self, name: str | None) -> Consultant:
        revision = revision_of(self.kb, name)
        scheme = self._schemes.get(revision[0])
        if scheme is None or scheme.stored.revision != revision:
            with self._loading, loading(self.kb, name) as (name, artefacts):
                scheme = self._schemes.pop(name, None)
                if scheme is None or scheme.stored.revision != revision_of(self.kb, name):
                    scheme = Consultant(Stored(self.kb, name, artefacts))
                if len(self._schemes) >= MOST_LOADED_SCHEMES:
                    del self._schemes[next(iter(self._schemes))]
                self._schemes[name] = scheme
        return scheme


def outline(advisor: Advisor, situation: Mapping[str, Any]) -> dict[str, Any]:
    """Only `tripped`, `lost`, `suspects` and what is `dead`. With no plan, risk or advice it is far quicker."""
    return advisor._with_scheme(situation["scheme"], lambda consultant: consultant.outline(situation))
