"""The form's fields for water. A scheme has one of each kind for each reservoir, such as level:Muttsee."""

import logging
import re
from collections.abc import Callable, Mapping
from functools import partial

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE
from hydroplan.web.typed_numbers import plausible

log = logging.getLogger("hydroplan")

KINDS = ("level", "end_level", "inflow")
# The page's two figures for one level are rounded, so they differ by up to this share of the reservoir.
_ROUNDING = 0.011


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
    for reservoir in plant.reservoirs:
        text = fields.get(field_name(kind, reservoir.name), "")
        if _contradicts_itself(text, reservoir.gauge):
            log.warning(f'In "{text}", the figure in brackets is another level. Only the one before it counts.')
    return _argument(fields, kind, plant, _is_level)


def _is_level(gauge: Gauge, reading: str) -> bool:
    return gauge.to_mwh(reading) >= 0


def _contradicts_itself(text: str, gauge: Gauge) -> bool:
    """Returns whether a level was copied with the page's figure in brackets, and only one of the two was corrected."""
    if not (both := re.fullmatch(r"(.+?)\s*\((.+?)(, .*)?\)", text.strip())):
        return False
    try:
        first, second = (gauge.to_mwh(plausible(each, partial(_is_level, gauge))) for each in both.group(1, 2))
    except ValueError:
        return False
    return abs(first - second) > _ROUNDING * gauge.capacity_mwh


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
