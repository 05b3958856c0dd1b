"""The usual spellings of open and closed, and of yes and no."""

import re
from typing import Annotated, Any

from pydantic import PlainValidator

from ..problems import suggestion


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split(), True) | dict.fromkeys(false.split(), False)


_CLOSED = _meanings(
    "closed close c nc normallyclosed on 1 вкл включен включён замкнут увімк увімкнено замкнено "
    "geschlossen ein zu fermé cerrado zamknięty zapnuto sepnuto",
    "open opened o no nop normallyopen off 0 откл выкл отключен отключён разомкнут вимк вимкнено розімкнено "
    "offen geöffnet aus auf ouvert abierto otwarty vypnuto rozepnuto",
)
_YES = _meanings(
    "yes y true t 1 x on да истина так ja wahr oui sí tak ano", "no n false f 0 off нет ложь ні nein falsch non nie ne"
)


def is_state(text: str) -> bool:
    """Whether the text could say how a switch stands, or answer a question."""
    return _letters(text) in _CLOSED or _letters(text) in _YES


def _letters(text: str) -> str:
    return re.sub(r"(?<=[^\W\d])[\s./_-]+", "", text.casefold())


def _truth(value: Any, meanings: dict[str, bool], usual: tuple[str, str]) -> bool:
    if isinstance(value, str) and _letters(value) in meanings:
        return meanings[_letters(value)]
    raise ValueError(f"{value!r} is not {usual[0]!r} or {usual[1]!r}{suggestion(str(value), usual)}")


Closed = Annotated[bool, PlainValidator(lambda value: _truth(value, _CLOSED, ("open", "closed")))]
YesNo = Annotated[bool, PlainValidator(lambda value: _truth(value, _YES, ("yes", "no")))]
