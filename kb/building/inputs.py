"""What a scheme's results were made from, so that an unchanged scheme is recognised without being parsed."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from ...schemes.files import read_source
from ...schemes.problems import SchemeError

_SOLVING = ("solvers", "schemes", "rules", "kb")


def inputs_of(files: Mapping[str, str], node_budget: int) -> str:
    """`files` gives the digest of each file by its path from the scheme's folder, with the scheme's own file first."""
    return json.dumps({"program": program_digest(), "node_budget": node_budget, "files": files})


class Recognizer:
    """Finds the stored scheme, if any, that a file would give again."""

    def __init__(self, stored: Mapping[str, str], node_budget: int) -> None:
        self._by_own_file: dict[tuple[str, str], list[tuple[str, dict[str, str]]]] = defaultdict(list)
        self._digests: dict[Path, str] = {}
        for name, inputs in stored.items():
            try:
                files = json.loads(inputs)["files"]
                if inputs == inputs_of(files, node_budget):
                    self._by_own_file[next(iter(files.items()))].append((name, files))
            except (ValueError, LookupError, TypeError, AttributeError, StopIteration):
                continue  # A damaged record only means that the scheme is solved again.

    def name(self, path: Path) -> str | None:
        for name, files in self._by_own_file.get((path.name, self._digest(path)), ()) if self._by_own_file else ():
            if all(self._digest(path.parent / file) == digest for file, digest in files.items()):
                return name
        return None

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            try:
                self._digests[path] = read_source(path).digest()
            except SchemeError:
                self._digests[path] = ""
        return self._digests[path]


@cache
def program_digest() -> str:
    """A digest of the code and data that results depend on: a mended solver must not leave its old results standing."""
    digest = hashlib.sha256()
    for folder in _SOLVING:
        for path in sorted((Path(__file__).parents[2] / folder).rglob("*")):
            if path.suffix in (".py", ".yaml", ".lark") and "examples" not in path.parts[-3:]:
                digest.update(path.read_bytes())
    return digest.hexdigest()
