"""Every scenario key, its type and its default. A validator's message is a predicate of its key."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from dcasim import limits
from dcasim.errors import BadKey, quoted
from dcasim.inputs import quantities
from dcasolver.interface import MAX_SEPARATION

SOURCES = ("benchmark", "hex", "matrix", "graph", "file", "sites")
POISSON_KEYS = ("erlangs", "load", "holding", "profile", "surges")


def _text(value: Any) -> str:
    if isinstance(value, dict | list) or value is None or not str(value).strip():
        raise ValueError(f"must be text, not {quoted(value)}")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _entries(value: dict[Any, Any], parse_key: Callable[[Any], Any], parse: Callable[[Any], Any]) -> dict[Any, Any]:
    entries = {}
    for key, entry in value.items():
        try:
            if (parsed := parse_key(key)) in entries:
                raise ValueError("is a duplicate of an earlier one")
            entries[parsed] = parse(entry)
        except ValueError as error:
            raise ValueError(f"has an entry {quoted(key)} that {error}") from None
    return entries


def _per_cell(value: Any) -> Any:
    if isinstance(value, dict):
        return _entries(value, _text, quantities.amount)
    if isinstance(value, list):
        return list(_entries(dict(enumerate(value, 1)), int, quantities.amount).values())
    return quantities.amount(value)


def _erlangs(value: Any) -> Any:
    if isinstance(value, str) and value.isalpha() and value.lower() not in ("nan", "inf"):
        if value != "demand":
            raise ValueError(f"must be a number, a list, a map by cell or the word demand, not {quoted(value)}")
        return value
    return _per_cell(value)


def _profile(value: Any) -> Any:
    if isinstance(value, str):
        return value
    if not isinstance(value, dict) or not value:
        raise ValueError(f'must be a CSV file, or a map such as {{"08:30": 1.0}}, not {quoted(value)}')
    return _entries(value, quantities.moment, quantities.amount)


def _bands(value: Any) -> dict[float, int]:
    if not isinstance(value, dict) or not value:
        raise ValueError(f"must be a map from distances to separations, such as {{500m: 2}}, not {quoted(value)}")
    return _entries(value, quantities.distance, partial(quantities.whole, most=MAX_SEPARATION))


def _allowance(value: Any) -> float | str:
    if isinstance(value, str) and value.isalpha():
        if value != "unlimited":
            raise ValueError(f"must be a finite number or the word unlimited, not {quoted(value)}")
        return value
    return quantities.amount(value)


def _whole(least: int, most: int = 2**63 - 1) -> BeforeValidator:
    return BeforeValidator(lambda value: quantities.whole(value, least, most))


Text = Annotated[str, BeforeValidator(_text)]
Texts = Annotated[list[Text], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
Number = Annotated[float, BeforeValidator(quantities.number)]
Amount = Annotated[float, BeforeValidator(quantities.amount)]
Moment = Annotated[float, BeforeValidator(quantities.moment)]
Span = Annotated[float, BeforeValidator(quantities.positive_duration)]
Gap = Annotated[int, _whole(0, MAX_SEPARATION)]
TimeUnit = Literal["ms", "s", "min", "h", "d"]


class Section(BaseModel):
    """Unknown keys are errors, and a key set to null is as good as absent."""

    model_config = ConfigDict(extra="forbid")
    shorthand: ClassVar[str | None] = None  # the key that a bare value stands for

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: entry for key, entry in value.items() if entry is not None or key not in cls.model_fields}
        return {cls.shorthand: value} if cls.shorthand else value


class HexSpec(Section):
    rows: Annotated[int, _whole(1)]
    cols: Annotated[int, _whole(1)]
    rings: Annotated[int, _whole(0)] = 2
    adjacent: Annotated[int, _whole(1, MAX_SEPARATION)] = 1
    cosite: Gap = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rings == 0 and self.adjacent > 1:
            raise BadKey("adjacent", "has no effect with no rings")
        return self


class GraphSpec(Section):
    cells: list[Annotated[dict[str, Any], BeforeValidator(lambda c: c if isinstance(c, dict) else {"name": _text(c)})]]
    edges: list[list[Any]] = Field(default_factory=list)


class SiteColumns(Section):
    name: Text | None = None
    x: Text | None = None
    y: Text | None = None
    lat: Text | None = None
    lon: Text | None = None
    traffic: Text | None = None


class Box(Section):
    west: Number
    south: Number
    east: Number
    north: Number

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.west > self.east or self.south > self.north:
            raise ValueError("must have west below east, and south below north")
        return self


class SitesSpec(Section):
    file: Text
    separation: Annotated[dict[float, int], BeforeValidator(_bands)]
    cosite: Gap = 1
    columns: SiteColumns = SiteColumns()
    where: dict[str, Texts] | None = None
    bbox: Box | None = None
    unit: Literal["m", "km"] | None = None
    decimal: Literal[".", ","] | None = None


class NetworkSpec(Section):
    benchmark: Text | None = None
    hex: HexSpec | None = None
    matrix: list[list[Gap]] | None = None
    graph: GraphSpec | None = None
    file: Text | None = None
    sites: SitesSpec | None = None
    channels: Annotated[int, _whole(1, limits.CHANNELS)] | None = None
    demand: Annotated[Any, BeforeValidator(_per_cell)] = None
    neighbours: dict[Text, Texts] | None = None

    @property
    def source(self) -> str:
        return next(source for source in SOURCES if getattr(self, source) is not None)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(given := [source for source in SOURCES if getattr(self, source) is not None]) != 1:
            raise ValueError(f"needs exactly one of {', '.join(SOURCES)}, but has {' and '.join(given) or 'none'}")
        return self


class HoldingSpec(Section):
    shorthand = "mean"
    distribution: Literal["exponential", "lognormal", "constant"] = "exponential"
    mean: Span
    cv: Amount | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.cv is None) == (self.distribution == "lognormal"):
            raise BadKey(
                "cv", "is missing" if self.cv is None else "has no effect unless the distribution is lognormal"
            )
        if self.cv is not None and self.cv > 100:
            raise BadKey("cv", f"is {self.cv:g}, above the limit of 100")
        return self


class SurgeSpec(Section):
    cells: Annotated[Texts, Field(min_length=1)] | None = None
    start: Moment
    end: Moment
    factor: Amount

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.start:
            raise BadKey("end", f"({self.end:g} s) must be after its start ({self.start:g} s); 26h is 02:00 next day")
        return self


class HandoffSpec(Section):
    probability: Annotated[float, BeforeValidator(quantities.probability)] | None = None
    holding: Span | None = None
    dwell: Span | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model_fields_set not in ({"probability", "holding"}, {"dwell"}):
            raise ValueError("needs either probability and holding, or dwell alone")
        return self


class TraceColumns(Section):
    arrival: Text | None = None
    cell: Text | None = None
    duration: Text | None = None
    end: Text | None = None
    date: Text | None = None


class TraceSpec(Section):
    shorthand = "file"
    file: Text
    columns: TraceColumns = TraceColumns()
    cells: Literal["name", "number"] | None = None
    dayfirst: bool | None = None
    decimal: Literal[".", ","] | None = None
    arrival_unit: TimeUnit | None = None
    duration_unit: TimeUnit | None = None


class TrafficSpec(Section):
    erlangs: Annotated[Any, BeforeValidator(_erlangs)] = None
    load: Amount | None = None
    holding: HoldingSpec | None = None
    profile: Annotated[Any, BeforeValidator(_profile)] = None
    surges: list[SurgeSpec] | None = None
    handoff: HandoffSpec | None = None
    trace: TraceSpec | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in POISSON_KEYS:
            if self.trace and getattr(self, key) is not None:
                raise BadKey(key, "has no effect beside traffic.trace, which gives the calls themselves")
        return self


class AdmissionSpec(Section):
    max_interference: Annotated[Any, BeforeValidator(_allowance)] = 0.0
    guard: Annotated[int, _whole(0, limits.CHANNELS)] = 0


class PolicySpec(Section):
    """Its other keys are the policy's parameters."""

    model_config = ConfigDict(extra="allow")
    shorthand = "name"
    name: Text = "csa"


class RunSpec(Section):
    duration: Span | None = None
    warmup: Annotated[float, BeforeValidator(quantities.duration)] = 0.0
    seed: Annotated[int, _whole(0, 2**64 - 1)] = 1


class Spec(Section):
    name: Text | None = None
    network: NetworkSpec
    traffic: TrafficSpec = TrafficSpec()
    admission: AdmissionSpec = AdmissionSpec()
    policy: PolicySpec = PolicySpec()
    run: RunSpec = RunSpec()
