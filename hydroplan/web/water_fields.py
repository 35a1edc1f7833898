"""The form's fields for water. A scheme has one of each kind for each reservoir, such as level:Muttsee."""

from collections.abc import Callable, Mapping
from functools import partial

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE
from hydroplan.web.typed_numbers import plausible

KINDS = ("level", "end_level", "inflow")


def field_name(kind: str, reservoir: str) -> str:
    return f"{kind}:{reservoir}" if reservoir else kind


def kind_of(field: str) -> str:
    """Returns the name of a field without its reservoir, or its unit."""
    return field.partition(":")[0]


def of_kind(fields: Mapping[str, str], *kinds: str) -> dict[str, str]:
    """Returns the fields of these kinds that are filled in."""
    return {name: value for name, value in fields.items() if value and kind_of(name) in kinds}


def typed_levels(fields: Mapping[str, str], kind: str, plant: Plant) -> str | dict[str, str] | None:
    """Returns the levels of one kind, as `schedule` and `bid` take them."""
    return _argument(fields, kind, plant, lambda gauge, reading: gauge.to_mwh(reading) >= 0)


def typed_inflows(fields: Mapping[str, str], plant: Plant) -> str | dict[str, str] | None:
    most = plant.max_mw[GENERATE].sum()
    if plant.is_scheme:  # whose fields ask for m3/s
        fields = {
            name: f"{text} m3/s" if text[-1] in "0123456789" else text
            for name, text in of_kind(fields, "inflow").items()
        }
    return _argument(fields, "inflow", plant, lambda gauge, reading: gauge.to_mw(reading) <= most)


def _argument(
    fields: Mapping[str, str], kind: str, plant: Plant, fits: Callable[[Gauge, str], bool]
) -> str | dict[str, str] | None:
    typed = {
        reservoir.name: plausible(text, partial(fits, reservoir.gauge))
        for reservoir in plant.reservoirs
        if (text := fields.get(field_name(kind, reservoir.name)))
    }
    return (typed or None) if plant.is_scheme else typed.get("")
