"""Follow a scheme's imports, and merge the files' sections."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from .document import Node, read_yaml
from .entries import validate
from .files import Source, read_source
from .formats import Format, format_of
from .problems import Place, Problems, SchemeError
from .sections import LISTED, NAMED, SETTINGS, WHOLE, FileEntry

MAX_IMPORT_DEPTH = 30


@dataclass
class Files:
    """All that a scheme's files hold, imports first. `whole` is false if one of them could not be read."""

    name: str
    title: str = ""
    whole: bool = True
    settings: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, tuple[str, Place]] = field(default_factory=dict)
    sections: dict[str, dict[str, Node]] = field(default_factory=lambda: {key: {} for key in NAMED})
    nodes: dict[str, list[Node]] = field(default_factory=lambda: {key: [] for key in WHOLE + LISTED})
    foreign: dict[Format, list[Source]] = field(default_factory=lambda: defaultdict(list))
    notes: list[str] = field(default_factory=list)
    digests: dict[Path, str] = field(default_factory=dict)

    def beside(self, name: str, place: Place) -> Source:
        """Read a file that is named at `place`, such as a table, and count it among the scheme's files."""
        source = read_source(_relative(name, place), place)
        self.digests[source.path] = source.digest()
        return source

    def legible(self, source: Source) -> Source:
        """A scheme or a document, in UTF-8 if it is in a code page that can be recognised."""
        source, page = source.recognised()
        if page:
            self.notes.append(f"{source.path.name} is not in Unicode, and was read in the code page {page}.")
        return source

    def digests_from(self, folder: Path) -> dict[str, str]:
        return {
            (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix(): digest
            for path, digest in self.digests.items()
        }


class _Key(NamedTuple):
    name: str
    is_parameter: bool


_Values = dict[_Key, tuple[str, Place]]


def merge_files(path: Path, problems: Problems) -> Files:
    """Read a file and all that it imports, each once. A file's settings and parameters replace those of its imports."""
    files = Files(path.stem)
    values = _Merger(files, problems).visit(path, None, "import", ())
    files.settings = {key.name: float(value) for key, (value, _) in values.items() if not key.is_parameter}
    files.parameters = {key.name: value for key, value in values.items() if key.is_parameter}
    return files


def _relative(name: str, place: Place) -> Path:
    path = name.replace("\\", "/")
    # Windows would connect to the host that such a path names, and offer it the user's credentials.
    if path.startswith(("//", "/??/")) or "://" in path:
        raise SchemeError.at(place, f"{name!r} is a network address; copy the file here, or map its share to a drive")
    return Path(place.file).parent / path


class _Merger:
    def __init__(self, files: Files, problems: Problems) -> None:
        self._files, self._problems = files, problems
        self._values: dict[Path, _Values] = {}

    def visit(self, file: Path | str, asked_at: Place | None, under: str, importers: tuple[Path, ...]) -> _Values:
        """Merge one file that is named `under` a key. Returns its settings and parameters."""
        try:
            path = _relative(str(file), asked_at) if asked_at else Path(file)
            source = read_source(path, asked_at)
            identity, place = path.resolve(), asked_at or source.place()
            if identity in importers:
                names = [*(file.name for file in importers[importers.index(identity) :]), path.name]
                raise SchemeError.at(place, f"the imports form a cycle: {' → '.join(names)}")
            if len(importers) > MAX_IMPORT_DEPTH:
                raise SchemeError.at(place, f"imports are nested deeper than the limit of {MAX_IMPORT_DEPTH}")
            if identity not in self._values:
                self._values[identity] = {}
                self._files.digests[path] = source.digest()
                if (kind := format_of(source, place)) == "scheme":
                    self._values[identity] = self._scheme_file(source, under, (*importers, identity))
                else:
                    self._files.foreign[kind].append(source)
            return self._values[identity]
        except SchemeError as error:
            self._problems.found.extend(error.problems)
            self._files.whole = False
            return {}

    def _scheme_file(self, source: Source, under: str, importers: tuple[Path, ...]) -> _Values:
        root = read_yaml(self._files.legible(source), self._problems)
        if root.value is None:
            raise SchemeError.at(source.place(), "the file is empty")
        if under in LISTED and isinstance(root.value, list):
            root = Node({under: root}, root.place)
        entry, _ = validate(FileEntry, root, "", self._problems)
        if entry is None:
            self._files.whole = False
            return {}
        own = self._own_values(entry, root)
        values = dict(own)
        for key, listed in [("import", entry.imports), *((key, getattr(entry, key)) for key in LISTED)]:
            for index, name in enumerate(listed):
                if isinstance(name, str):
                    place = root.find(key, index).place
                    self._inherit(self.visit(name, place, key, importers), values, own, place)
        self._merge_sections(entry, root)
        if len(importers) == 1:
            self._files.name, self._files.title = entry.scheme or self._files.name, entry.title or self._files.title
        elif under == "import":
            self._files.title = self._files.title or entry.title
        return values

    def _own_values(self, entry: FileEntry, root: Node) -> _Values:
        given = entry.model_fields_set.intersection(SETTINGS)
        own = {_Key(key, False): (repr(getattr(entry, key)), root.find(key).place) for key in given}
        for name, value in entry.parameters.items():
            place = root.find("parameters", name).place
            if isinstance(value, str):
                own[_Key(name, True)] = (value, place)
            else:
                self._problems.add(place, f"parameter {name!r} takes one value, not {value!r}")
        return own

    def _inherit(self, imported: _Values, values: _Values, own: _Values, place: Place) -> None:
        for key, value in imported.items():
            first = values.setdefault(key, value)
            if key not in own and first[0] != value[0]:
                self._problems.add(place, f"{key.name} differs at {first[1]} and {value[1]}; set it in this file")

    def _merge_sections(self, entry: FileEntry, root: Node) -> None:
        for section, entries in self._files.sections.items():
            for name in getattr(entry, section):
                node = root.find(section, name)
                if entries.setdefault(name, node) is not node:
                    self._problems.add(node.place, f"{name!r} is already defined at {entries[name].place}")
        for key in WHOLE:
            if getattr(entry, key):
                self._files.nodes[key].append(root.find(key))
        for key in LISTED:
            listed = root.find(key).value if isinstance(root.find(key).value, list) and getattr(entry, key) else []
            self._files.nodes[key].extend(node for node in listed if not isinstance(node.value, str))
