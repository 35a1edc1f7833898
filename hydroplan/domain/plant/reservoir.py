"""A reservoir, with the units that fill and empty it."""

from dataclasses import dataclass

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.inflow import Inflow
from hydroplan.domain.plant.limits import Limit
from hydroplan.domain.plant.units import Unit


@dataclass(frozen=True, eq=False)
class Reservoir:
    """A reservoir, and its station: the units that generate from it and pump into it.

    Its level is the MWh that these units can make of its water.
    """

    gauge: Gauge
    start_mwh: float
    units: tuple[Unit, ...]
    round_trip_efficiency: float
    loss_per_day: float = 0.0  # a share of the level
    holding_cost_per_day: float = 0.0  # per MWh
    limits: tuple[Limit, ...] = ()
    inflow: Inflow | None = None  # None for a closed pair of basins, which cannot spill
    name: str = ""  # empty for the one reservoir of a plant that is no scheme
    to: str | None = None  # the reservoir that its water goes to, and that its pumps draw from; None for the river
