"""Reading IEC 104 messages with hat-drivers, around its gaps."""

import struct
from typing import Any

from hat.drivers import iec104
from hat.drivers.iec104.encoder import Encoder
from hat.drivers.iec60870.encodings.iec104.encoder import Encoder as ObjectEncoder

from .address import LinkError

# The bytes of one object, without its address, for each type that has a time tag.
_TAGGED_SIZES = {30: 8, 31: 8, 32: 9, 33: 12, 34: 10, 35: 10, 36: 12, 37: 12, 38: 10, 39: 11, 40: 11}
# Gateways from IEC 101 pass on types with a three-byte time tag. Each has a twin with the full tag of seven.
_TWINS = {2: 30, 4: 31, 6: 32, 8: 33, 10: 34, 12: 35, 14: 36, 16: 37, 17: 38, 18: 39, 19: 40}
_SHORT_TAG, _NO_TIME = 3, bytes([0, 0, 0x80, 0, 1, 1, 0])
# Process information, the end of initialisation, and the interrogation.
_WANTED = {*range(1, 41), 70, 100}
_PROTECTION_EVENT, _INVALID, _OFF, _ON = 38, 0x80, 1, 2
# The types that a flood is made of, without and with a time tag. Each is a value with its quality.
_COMMON: dict[int, Any] = {
    **dict.fromkeys((1, 30), iec104.SingleData),
    **dict.fromkeys((3, 31), iec104.DoubleData),
    **dict.fromkeys((9, 34), iec104.NormalizedData),
    **dict.fromkeys((11, 35), iec104.ScaledData),
    **dict.fromkeys((13, 36), iec104.FloatingData),
}
_CAUSES = {cause.value: cause for cause in iec104.DataResCause}
_MESSAGES, _OBJECTS = Encoder(), ObjectEncoder()


def decode(asdu: bytes) -> list[iec104.Msg]:
    """The messages in an ASDU; none if it is about something else, such as a file, or of a maker's own type."""
    if asdu[0] not in _WANTED:  # hat-drivers takes the offer of a disturbance record for an error.
        return []
    try:
        return [message for part in _separated(asdu) for message in _messages(part)]
    except iec104.AsduTypeError:
        return []
    except (ValueError, LookupError, struct.error):
        raise LinkError(f"a message cannot be read: {asdu[:24].hex(' ')}") from None


def _messages(asdu: bytes) -> list[iec104.Msg]:
    """hat-drivers takes longer to wrap an object as a message than to read it, so the common ones are wrapped here."""
    data, cause = _COMMON.get(asdu[0]), _CAUSES.get(asdu[2] & 0x3F)
    if not (data and cause):
        return list(_MESSAGES.decode(asdu))
    unit, _ = _OBJECTS.decode_asdu(asdu)
    head = unit.cause.is_test, unit.cause.originator_address, unit.address
    return [
        iec104.DataMsg(*head, each.address + offset, data(*element), each.time, cause)
        for each in unit.ios
        for offset, element in enumerate(each.elements)
    ]


def _separated(asdu: bytes) -> list[bytes]:
    """An ASDU for each time-tagged object, in a form that hat-drivers reads rightly.

    In a sequence it would take the times for values, and it knows no short time tags, which become invalid long ones.
    """
    kind, short = _TWINS.get(asdu[0], asdu[0]), asdu[0] in _TWINS
    if kind not in _TAGGED_SIZES:
        return [asdu]
    size = _TAGGED_SIZES[kind] - (len(_NO_TIME) - _SHORT_TAG) * short
    head, count, body = bytes([kind, 1]) + asdu[2:6], asdu[1] & 0x7F, asdu[6:]
    if asdu[1] & 0x80:
        first, values = int.from_bytes(body[:3], "little"), body[3:]
        if len(values) != size * count:
            raise ValueError
        objects = [((first + n) % 2**24).to_bytes(3, "little") + values[n * size :][:size] for n in range(count)]
    elif len(body) == (3 + size) * count:
        objects = [body[n * (3 + size) :][: 3 + size] for n in range(count)]
    else:
        raise ValueError
    if kind == _PROTECTION_EVENT:
        objects = list(map(_determinate, objects))
    return [head + (each[:-_SHORT_TAG] + _NO_TIME if short else each) for each in objects]


def _determinate(event: bytes) -> bytes:
    """hat-drivers refuses the indeterminate states of a protection's event, so they are passed on as invalid."""
    return event if event[3] & 3 in (_OFF, _ON) else event[:3] + bytes([_INVALID | _OFF]) + event[4:]
