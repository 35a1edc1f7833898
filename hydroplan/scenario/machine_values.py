"""The kinds of value that describe real machines and their markets."""

import re
from datetime import time
from typing import Annotated, Any

from pydantic import BeforeValidator

from hydroplan.domain import typed
from hydroplan.scenario.values import number, power

_POINT = "give each point as [MW, efficiency], such as [220, 0.92] or [220, 92]"
_LOAD: Any = power("the load of a point").func
_EFFICIENCY: Any = number(_POINT, 0.05, 100, units=typed.SHARE).func


def _curve_point(point: Any) -> tuple[float, float]:
    """Returns a point of a curve as MW and an efficiency of at most 1.

    Data sheets give efficiency in per cent, and no machine has one of under 5%.
    """
    if not isinstance(point, list | tuple) or len(point) != 2:
        raise ValueError(_POINT)
    mw, efficiency = _LOAD(point[0]), _EFFICIENCY(point[1])
    if 1 < efficiency < 5:
        raise ValueError("give an efficiency of at most 1, or in per cent")
    return mw, efficiency / 100 if efficiency > 1 else efficiency


def clock_time(value: Any) -> str:
    """Returns a typed time of day in the form 14:00."""
    found = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.]([0-5]\d)(?::00)?)?", str(value).strip())
    if not found or not isinstance(value, str | int | time):
        raise ValueError('give a time of day, such as "14:00"')
    return f"{found[1]:0>2}:{found[2] or '00'}"


ONE_OR_MORE = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
CurvePoint = Annotated[tuple[float, float], BeforeValidator(_curve_point)]
ClockTime = Annotated[str, BeforeValidator(clock_time)]
Hours = Annotated[float, number("give 0 to 24 hours", 0, 24, units=typed.HOURS)]
Head = Annotated[float, number("give a head of 1 to 3,000 metres", 1, 3000, units=typed.METRES)]
Altitude = Annotated[float, number("give metres, on the scale of the elevations", -5000, 1e4, units=typed.METRES)]
