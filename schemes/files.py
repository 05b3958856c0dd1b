"""The one place where input files are opened and decoded."""

import codecs
import hashlib
import re
import stat
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .problems import Place, SchemeError, suggestion

MAX_FILE_BYTES = 64 * 2**20

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_DECLARED = re.compile(rb"""\s*(?:<\?xml[^>]*?encoding\s*=\s*["']|#[^\n]*?coding[:=]\s*)([\w.-]+)""")


@dataclass(frozen=True)
class Source:
    """A file as it was read."""

    path: Path
    data: bytes

    def place(self, line: int = 0) -> Place:
        return Place(str(self.path), line)

    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    def text(self) -> str:
        """The content in composed Unicode with plain line ends. No code page is guessed here; see `recognised`."""
        encoding = self._encoding()
        try:
            text = self.data.decode(encoding)
        except LookupError:
            raise SchemeError.at(self.place(1), f"unknown encoding {encoding!r}") from None
        except UnicodeError as error:
            raise SchemeError.at(
                self.place(self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1),
                f"this is not {encoding.upper()} text; save the file as UTF-8, or name its code page in the first line "
                "('# coding: cp1251' in YAML, the encoding attribute in XML)",
            ) from None
        text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        return unicodedata.normalize("NFC", text)

    def recognised(self) -> tuple["Source", str]:
        """The file in UTF-8 and the name of its code page, if it has none that is declared and reads well in one."""
        try:
            self.data.decode(self._encoding())
        except (UnicodeError, LookupError):
            from .code_pages import is_damaged_utf8, likely_texts

            texts = likely_texts(self.data) if self._encoding() == "utf-8" and not is_damaged_utf8(self.data) else {}
            if len(set(texts.values())) == 1:
                page, text = next(iter(texts.items()))
                return Source(self.path, text.encode("utf-8-sig")), page
        return self, ""

    def _encoding(self) -> str:
        for mark, encoding in _BYTE_ORDER_MARKS:
            if self.data.startswith(mark):
                return encoding
        if 0 in self.data[:2]:
            return "utf-16-be" if self.data[0] == 0 else "utf-16-le"
        declared = _DECLARED.match(self.data[:200])
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        if declared and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
        return "utf-8"


def read_source(path: Path, asked_at: Place | None = None) -> Source:
    """Read a whole file. An error is placed at `asked_at`, the line that names the file, if there is one."""
    place, which = (asked_at, f"cannot read {str(path)!r}") if asked_at else (Place(str(path)), "cannot read the file")
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise SchemeError.at(place, f"{which}: it is not a regular file")
        if status.st_size > MAX_FILE_BYTES:
            raise SchemeError.at(place, f"{which}: it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
        return Source(path, path.read_bytes())
    except FileNotFoundError:
        near = suggestion(path.name, (other.name for other in path.parent.glob("*")))
        raise SchemeError.at(place, f"{which}: there is no such file{near}") from None
    except (OSError, ValueError) as error:
        raise SchemeError.at(place, f"{which}: {getattr(error, 'strerror', None) or error}") from None


def clean_text(text: str) -> str:
    """Text as gridsage compares it: composed, with plain spaces inside and none around it."""
    return unicodedata.normalize("NFC", text).replace("\u00a0", " ").strip()


def clean_names(names: Iterable[str]) -> list[str]:
    """Names that a program gives. Text is one name, and not a list of its letters."""
    return [clean_text(name) for name in ([names] if isinstance(names, str) else names)]
