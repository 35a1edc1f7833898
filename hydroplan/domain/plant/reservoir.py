"""A reservoir, with the units that fill and empty it."""

from dataclasses import dataclass

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.inflow import Inflow
from hydroplan.domain.plant.limits import Limit
from hydroplan.domain.plant.units import Unit


@dataclass(frozen=True, eq=False)
class Reservoir:
    """An upper reservoir.

    Its level is the MWh that its water can deliver.
    """

    gauge: Gauge
    start_mwh: float
    units: tuple[Unit, ...]
    round_trip_efficiency: float
    loss_per_day: float = 0.0  # a share of the level
    holding_cost_per_day: float = 0.0  # per MWh
    limits: tuple[Limit, ...] = ()
    inflow: Inflow | None = None  # None for a closed pair of basins, which cannot spill
