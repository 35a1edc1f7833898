"""A drawing of a scheme: its reservoirs from the top down, and the stations between them."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.links import RIVER
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.reporting.parts.templating import templates_of
from hydroplan.reporting.parts.words import Units, cubic_metres, number

# In the drawing's own units, which are pixels unless it must shrink to fit.
_COLUMN, _ROW, _LAKE_HEIGHT = 290, 135, 50


@dataclass(frozen=True)
class _Lake:
    x: float  # of its middle
    y: float  # of its surface
    name: str
    size: str
    inflow: str
    station: list[tuple[str, str]]  # a style and a line of text
    pumps: bool
    outlet: tuple[float, float]  # where its water arrives


def scheme_drawing(units: Units, inflows_m3: np.ndarray) -> str:
    """Returns the drawing as SVG. `inflows_m3` is each reservoir's own in a mean year."""
    plant, links = units.plant, units.plant.links
    x, height = np.zeros(len(plant.reservoirs)), np.zeros(len(plant.reservoirs), int)
    columns = 0

    def place(lake: int, over_the_river: int) -> None:
        """Gives each top reservoir a column, and puts every other under the middle of those that feed it."""
        nonlocal columns
        height[lake] = over_the_river
        for above in links.above(lake):
            place(above, over_the_river + 1)
        x[lake] = x[links.above(lake)].mean() if links.above(lake) else _COLUMN * (columns + 0.5)
        columns += not links.above(lake)

    for lowest in links.above(RIVER):
        place(lowest, 1)
    y, river = _ROW * (height.max() - height) + 24, _ROW * height.max() + 24

    lakes = []
    for n, (station, below) in enumerate(zip(plant.stations, links.below, strict=True)):
        mw = station.max_mw.sum(1)
        lines = [("generate", f"generates {number(mw[GENERATE])} MW")] if mw[GENERATE] else [("muted", "overflows")]
        lines += [("pump", f"pumps {number(mw[PUMP])} MW")] if mw[PUMP] else []
        lakes.append(
            _Lake(
                x=x[n],
                y=y[n],
                name=station.reservoir.name,
                size=units.size(station.reservoir),
                inflow=f"{cubic_metres(inflows_m3[n])} a year" if inflows_m3[n] >= 1 else "",
                station=lines,
                pumps=bool(mw[PUMP]),
                outlet=(x[n], river) if below == RIVER else (x[below], y[below]),
            )
        )
    template = templates_of("hydroplan.reporting.plan").get_template("scheme.html")
    return template.render(lakes=lakes, width=_COLUMN * columns + 200, river=river, depth=_LAKE_HEIGHT)
