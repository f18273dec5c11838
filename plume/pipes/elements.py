"""The kinds of `[[element]]` in a pipeline case."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from plume.errors import CaseError, blaming
from plume.inputs import quantities as kinds
from plume.inputs.schema import Table, Text, as_list, bounded_quantity, choice, choose, quantity
from plume.pipes.fittings import CONTRACTIONS
from plume.pipes.friction import MAX_ROUGHNESS

# Far beyond real use, and near enough to it that no product of quantities overflows.
NARROWEST, WIDEST = 1e-9, 1e4
MAX_HEIGHT = 1e9
MAX_FLOW = 1e12
MAX_CURVE_POINTS = 200

Diameter = Annotated[float, quantity(kinds.LENGTH, above=0, least=NARROWEST, most=WIDEST)]
Length = Annotated[float, quantity(kinds.LENGTH, above=0, least=1e-9, most=1e9)]
Height = Annotated[float, quantity(kinds.LENGTH, least=-MAX_HEIGHT, most=MAX_HEIGHT)]
Efficiency = Annotated[float, quantity(kinds.RATIO, above=0, least=1e-6, most=1)]
Curve = tuple[tuple[float, float], ...]


class Element(Table):
    """A part of a line."""

    kind: str
    name: Text = ""


class Pipe(Element):
    """A straight run of round pipe."""

    length: Length
    diameter: Diameter | None = None
    roughness: Annotated[float, quantity(kinds.THICKNESS, least=0, most=MAX_ROUGHNESS * WIDEST)] = 0.0
    end_elevation: Height | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.diameter is not None and self.roughness > MAX_ROUGHNESS * self.diameter:
            cause = f"{self.roughness:g} m would fill a pipe {self.diameter:g} m wide"
            raise CaseError(f'{cause}; a bare number is in metres, so write "0.2 mm"', "roughness")
        return self


class Bend(Element):
    """A rounded bend; `radius` is that of its axis."""

    angle: Annotated[float, quantity(kinds.ANGLE, above=0, most=360)] = 90.0
    radius: Length


class Expansion(Element):
    """A sudden widening, from the diameter before it to the one after."""


class Contraction(Element):
    """A sudden narrowing. At the head of a line it is the entrance from the reservoir."""

    model: Annotated[Literal["handbook", "lossless"], choice(*CONTRACTIONS)] = "handbook"


class Loss(Element):
    """Any fitting whose loss coefficient is known."""

    k: Annotated[float, quantity(kinds.RATIO, least=0, most=1e12)]


class Nozzle(Element):
    """A smooth narrowing without loss."""

    diameter: Diameter | None = None


def _curve(value: object) -> Curve:
    if isinstance(value, Mapping) and set(value) == {"flow", "head"}:
        flows, heads = as_list(value["flow"]), as_list(value["head"])
        if len(flows) != len(heads):
            raise CaseError(f"has {len(flows)} flows but {len(heads)} heads")
        value = list(zip(flows, heads, strict=True))
    entries = as_list(value)
    if not 2 <= len(entries) <= MAX_CURVE_POINTS:
        raise CaseError(f'expected 2 to {MAX_CURVE_POINTS} pairs, as in [[0, "40 m"], ["50 L/s", "30 m"]]')
    points = []
    for index, entry in enumerate(entries):
        with blaming(str(index)):
            points.append(_curve_point(entry))
    points.sort()
    for (flow, _), (next_flow, _) in pairwise(points):
        if next_flow - flow <= max(1e-9 * points[-1][0], 1e-30):
            raise CaseError(f"gives the flow {flow:g} m³/s twice")
    return tuple(points)


def _curve_point(entry: object) -> tuple[float, float]:
    named = isinstance(entry, Mapping) and set(entry) == {"flow", "head"}
    pair = [entry["flow"], entry["head"]] if isinstance(entry, Mapping) and named else as_list(entry)
    if len(pair) != 2:
        raise CaseError(f"expected [flow, head], got {entry!r:.60}")
    return (
        bounded_quantity(pair[0], kinds.VOLUME_RATE, least=0, most=MAX_FLOW),
        bounded_quantity(pair[1], kinds.LENGTH, least=0, most=MAX_HEIGHT),
    )


class Pump(Element):
    """A pump. Its head is what the case asks for, or follows its `curve` of flow and head."""

    efficiency: Efficiency = 1.0
    curve: Annotated[Curve, BeforeValidator(_curve)] | None = None


class Turbine(Element):
    """A turbine, which takes the head that the rest of the line leaves."""

    efficiency: Efficiency = 1.0


_KINDS: dict[str, type[Element]] = {
    kind.__name__.lower(): kind for kind in (Pipe, Bend, Expansion, Contraction, Loss, Nozzle, Pump, Turbine)
}


def as_element(value: Any) -> Element:
    """The element that a table describes, by its `kind`."""
    if isinstance(value, Element):
        return value
    if not isinstance(value, Mapping):
        raise CaseError(f"expected a table, got {value!r:.60}")
    if "kind" not in value:
        raise CaseError(f"is required: one of {', '.join(_KINDS)}", "kind")
    with blaming("kind"):
        kind = choose(value["kind"], _KINDS)
    return _KINDS[kind](**{str(key): entry for key, entry in value.items()} | {"kind": kind})
