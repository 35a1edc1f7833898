"""Levels as operators read them: MWh, per cent, metres and cubic metres."""

import math
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.typed import split_flow, split_level

# A bare number that leaves less of the reservoir than this is more often a slip than a level.
_SUSPECT_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Gauge:
    """The reservoir's scale.

    A level is the energy that the water can deliver, each cubic metre at its own head.
    """

    capacity_mwh: float
    mwh_per_m3: float | None  # the mean
    metres: np.ndarray  # rising; the first is empty
    volumes: np.ndarray  # at those metres, or empty and full where only the volume is known
    energies: np.ndarray  # at those volumes
    power_lines: np.ndarray  # [line, (at empty, for each MWh)]: a turbine's share of its rating is under them all

    @property
    def has_elevations(self) -> bool:
        return len(self.metres) > 0

    @property
    def has_volumes(self) -> bool:
        return len(self.volumes) > 0

    @property
    def limits_power(self) -> bool:
        """Whether a low level reduces the turbines' power."""
        return len(self.power_lines) > 0

    def power_share(self, mwh: np.ndarray) -> np.ndarray:
        """Returns the share of its rating that a turbine gives at each level."""
        return (self.power_lines[:, :1] + self.power_lines[:, 1:] * mwh).min(0, initial=1.0)

    def level_for(self, share: np.ndarray) -> np.ndarray:
        """Returns the lowest level at which a turbine gives each share of its rating."""
        return ((share - self.power_lines[:, :1]) / self.power_lines[:, 1:]).max(0, initial=0.0)

    def to_metres(self, mwh: np.ndarray | float) -> np.ndarray:
        return np.interp(mwh, self.energies, self.metres)

    def to_m3(self, mwh: np.ndarray | float) -> np.ndarray:
        return np.interp(mwh, self.energies, self.volumes)

    def from_m3(self, m3: np.ndarray | float) -> np.ndarray:
        return np.interp(m3, self.volumes, self.energies)

    def to_m3s(self, mw: np.ndarray | float) -> np.ndarray:
        """Returns the flow of water that is worth these MW at the mean head."""
        return np.asarray(mw) / self.flow_mw(1.0)

    def flow_mw(self, m3_per_second: np.ndarray | float) -> np.ndarray:
        """Returns the MW that a flow of water is worth at the mean head, or NaN if no head is known."""
        return np.asarray(m3_per_second) * 3600 * (self.mwh_per_m3 or math.nan)

    def to_mw(self, flow: float | str) -> float:
        """Returns the MW of a typed flow, such as 12, "12 MW" or "65 cfs".

        Raises ValueError with the remedy.
        """
        value, unit = split_flow(flow)
        if unit != "MW" and self.mwh_per_m3 is None:
            raise ValueError("give MW, or add reservoir.head_m to the scenario")
        return value if unit == "MW" else float(self.flow_mw(value))

    def doubt(self, place: str, level: float | str | None) -> list[str]:
        """Returns a warning if a bare number looks like metres, a share, or thousands with a point.

        The list is empty otherwise.
        """
        if level is None or str(level)[-1:] not in "0123456789." or split_level(level)[1] != "mwh":
            return []
        value = split_level(level)[0]
        if self.has_elevations and self.metres[0] <= value <= self.metres[-1] and value > 0:
            return [f"{place} is read as {value:g} MWh. For metres, write {value:g}m."]
        if 0 < value <= 1 and self.capacity_mwh >= 100:
            return [f"{place} is read as {value:g} MWh. For a share of the reservoir, write {100 * value:g}%."]
        if not 0 < value < _SUSPECT_SHARE * self.capacity_mwh:
            return []
        hints = []
        if value % 1 and 1000 * value <= self.capacity_mwh:
            hints.append(f"For {1000 * value:,.0f} MWh, write {1000 * value:.0f}.")
        if value % 1 and self.has_elevations and self.metres[0] <= 1000 * value <= self.metres[-1]:
            hints.append(f"For metres, write {1000 * value:.0f}m.")
        if value <= 100:
            hints.append(f"For {value:g} per cent, write {value:g}%.")
        if not hints:
            return []
        return [" ".join([f"{place} is read as {value:g} MWh, which is nearly empty.", *hints])]

    def to_mwh(self, level: float | str) -> float:
        """Returns the MWh of a typed level.

        Raises ValueError with the remedy.
        """
        value, unit = split_level(level)
        if unit == "m" and self.has_volumes and not self.has_elevations:
            raise ValueError("give per cent or cubic metres, or add this reservoir's elevations to the scenario")
        if unit in ("m", "m3") and not self.has_volumes:
            raise ValueError("give MWh or per cent, or add reservoir.elevations and reservoir.head_m")
        full = self.capacity_mwh
        if unit == "m":
            scale, energies, high = self.metres, self.energies, float(self.to_metres(full))
        elif unit == "m3":
            scale, energies, high = self.volumes, self.energies, float(self.to_m3(full))
        else:
            high = 100.0 if unit == "%" else full
            scale, energies = np.array([0.0, high]), np.array([0.0, full])
        if not scale[0] - 1e-9 * abs(scale[0]) <= value <= high + 1e-9 * abs(high):
            shown = {"mwh": " MWh"}.get(unit, unit)
            remedy = f"give a level from {scale[0]:.10g}{shown} (empty) to {high:.10g}{shown} (full)"
            if unit == "mwh" and 0 < value <= 100:
                remedy += f", or write {value:g}% for per cent"
            raise ValueError(remedy)
        return min(value if unit == "mwh" else float(np.interp(value, scale, energies)), full)


def plain_gauge(capacity_mwh: float) -> Gauge:
    """Returns the scale of a store of which only the energy is known."""
    nothing = np.zeros(0)
    return Gauge(capacity_mwh, None, nothing, nothing, nothing, power_lines=np.zeros((0, 2)))
