"""Read outage logs of any known kind into one log, and fit the planner's causes to it."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from hydroplan.domain.outage_fit import FittedCause


def fit_log(
    files: str | Path | Sequence[str | Path],
    *,
    start: date | None = None,
    end: date | None = None,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    select: Sequence[str] | None = None,
    unit_count: int | None = None,
) -> list[FittedCause]:
    """The outage causes of a log."""
    raise NotImplementedError
