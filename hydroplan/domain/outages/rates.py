"""The figures that utilities keep, turned into a share of calendar time. The definitions are those of IEEE 762."""

YEAR_HOURS = 8760.0


def from_events(events_per_year: float, repair_hours: float) -> float:
    return events_per_year * repair_hours / YEAR_HOURS


def from_forced_outage_rate(rate: float, service_hours: float) -> float:
    """Returns the share for a FOR, which is forced hours over those and the hours in service."""
    return rate / (1 - rate) * service_hours / YEAR_HOURS


def from_eford(rate: float, service_hours: float, repair_hours: float, starts_per_year: float) -> float:
    """Returns the share for an EFORd, which counts only the forced hours in which the unit was wanted.

    Derates count as whole outages of the same energy, and all hours out of service as hours of standby.
    """
    repairs, calls = 1 / repair_hours, starts_per_year / max(YEAR_HOURS - service_hours, 1e-9)
    wanted = (repairs + calls) / (repairs + calls + starts_per_year / service_hours)
    return from_forced_outage_rate(rate, service_hours) / wanted
