"""The bodies of requests and responses, as OpenAPI describes them. Responses may gain keys."""

from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from ...advisor.situation import KEYS
from ...schemes.points import Kind
from ..telemetry.events import Quality

MOST_EVENTS = 10_000

Name = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value), Field(max_length=500)]
Object = dict[str, Any]

_NAMES = {"type": "array", "items": {"type": "string"}}
_NOT_NAMES = {
    "scheme": {"type": "string", "description": "May be left out if the knowledge base holds only one"},
    "measured": {"type": "object", "additionalProperties": {"type": "string"}, "examples": [{"mill": "2.5 MW"}]},
    "indicators": {"type": "object", "additionalProperties": {"type": "boolean"}},
    "switched_since_trip": {"type": "boolean", "description": "Whether the switches came to stand so after the trip"},
    "ac": {"type": "boolean", "description": "Whether to check the plan by AC power flow"},
    "facts": {"type": "object"},
}
# The advisor checks a situation itself, and so gives the same messages here as everywhere.
Situation = Annotated[
    Any,
    WithJsonSchema(
        {
            "title": "Situation",
            "type": "object",
            "properties": {key: _NOT_NAMES.get(key, _NAMES) for key in KEYS},
            "additionalProperties": False,
        }
    ),
]


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Response(BaseModel):
    model_config = ConfigDict(extra="allow")


class PostedEvent(_Request):
    """It names a point, or an element and a kind."""

    point: Name = ""
    element: Name = ""
    kind: Kind | None = None
    value: Any = Field(description="open, closed, transit or faulty; true or false; or a quantity. null withdraws")
    quality: Quality = "good"
    time: AwareDatetime | None = Field(None, description="When it happened, by the source's clock")
    snapshot: bool = Field(
        False, description="It only repeats how things stand, as a gateway does, and settles no doubt"
    )


class PostedEvents(_Request):
    """All are taken, or none."""

    scheme: Name | None = None
    events: list[PostedEvent] = Field(max_length=MOST_EVENTS, fail_fast=True)


class PostedAcknowledgement(_Request):
    scheme: Name | None = None
    id: Name = Field(description="The id of a piece of advice, or of an incident")
    by: Name = Field("", description="Who has seen it; by default the user's name from Basic authentication")
    note: str = Field("", max_length=2000)


class Error(_Response):
    error: str


class Receipt(_Response):
    stored: int
    last_event: int = Field(description="The last event's id. A state whose last_event has reached it takes them in")


class Acknowledgement(_Response):
    id: str
    by: str
    time: datetime
    note: str


class Advice(_Response):
    rule: str
    text: str
    priority: str
    source: str
    why: list[Object]


class LiveAdvice(Advice):
    id: str
    acknowledged: Acknowledgement | None
    doubtful: list[str] = Field(description="The doubtful data that it rests on")


class Step(_Response):
    action: Literal["open", "close"]
    switch: str
    label: str = Field(description="The switch's label, or empty")
    cautions: list[str] = Field(description="What must be shown with the step")


class Suspect(_Response):
    component: str
    probability: float


class Answer(_Response):
    scheme: str
    occurred: list[str]
    tripped: list[str]
    lost: list[str]
    plan: list[Step]
    restored: list[str]
    unrestored: list[str]
    advice: list[LiveAdvice | Advice]
    risk: dict[str, float]
    risk_detail: dict[str, Object]
    suspects: list[Suspect]
    next: dict[str, list[Object]]
    notes: list[str]


class Link(_Response):
    name: str
    protocol: str
    state: Literal["connecting", "interrogating", "up", "down", "absent"]
    since: datetime | None
    detail: str


class Doubt(_Response):
    point: str
    kind: str
    element: str
    reason: str
    text: str


class Incident(_Response):
    id: str
    started: datetime
    updated: datetime
    ended: datetime | None
    event_count: int
    kind: Literal["trip", "reclosed", "switching", "alarm", "chatter"]
    cause: str | None
    probability: float | None = Field(description="That of the cause, if it is inferred")
    text: str
    tripped: list[str]
    lost: list[str]
    acknowledged: Acknowledgement | None


class Moment(_Response):
    time: datetime
    risk: dict[str, float]
    lost_count: int = Field(description="The number of loads without supply")
    doubtful: bool


class State(_Response):
    scheme: str
    time: datetime
    last_event: int
    tripped: list[str] = Field(description="What stands tripped, even if the situation has it as open")
    situation: Situation
    answer: Answer | None
    error: str | None
    stale: bool
    doubtful: list[Doubt]
    incidents: list[Incident]
    acknowledgements: list[Acknowledgement]
    links: list[Link]
    history: list[Moment]


class Status(_Response):
    version: str
    right: Literal["read", "write"]
    live_schemes: list[str]
    links: list[Link]


class Scheme(_Response):
    name: str
    title: str
    built: datetime


class Estimate(_Response):
    scheme: str
    subject: str
    measure: str
    value: float | Literal["inf"] | None
    low: float | Literal["inf"] | None
    high: float | Literal["inf"] | None
    unit: str
    method: str


class JournalEvent(_Response):
    id: int
    scheme: str
    point: str
    kind: str
    element: str
    value: Any
    quality: Quality
    time: datetime | None
    received: datetime
    source: str
    snapshot: bool
