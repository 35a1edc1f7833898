"""A solved year and its sample years, as tasks for a pool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydroplan.domain.outages.draws import LEAST_EVENTS
from hydroplan.domain.study import Study
from hydroplan.planning.pool import Submit
from hydroplan.planning.year.fit_errors import seldom_causes
from hydroplan.planning.year.outcomes import Causes, Outcomes, joined, simulate

# Long enough to hide a task's overhead, short enough to keep every core busy and Ctrl-C quick.
_YEARS_PER_TASK = 125


@dataclass(frozen=True)
class Batches:
    """The tasks that simulate a run of sample years, one batch each."""

    tasks: list[Any]

    def outcomes(self) -> list[Outcomes]:
        """Waits for the tasks, and returns the outcomes of each variant."""
        return [joined(parts) for parts in zip(*(task.result() for task in self.tasks), strict=True)]


def start_batches(
    submit: Submit,
    year: Any,
    policies: Any,
    years: int,
    variants: Sequence[Causes],
    levels: bool = False,
    bounds: np.ndarray | None = None,
) -> Batches:
    """Submits the sample years in batches, each to be simulated once for each of the `variants`.

    `year` and `policies` may be futures. `levels` and `bounds` are as for `simulate`.
    """
    batches = [range(first, min(first + _YEARS_PER_TASK, years)) for first in range(0, years, _YEARS_PER_TASK)]
    return Batches([submit(simulate, year, policies, batch, variants, levels, bounds) for batch in batches])


def _times(count: float) -> str:
    return "once" if f"{count:.2g}" == "1" else f"{count:.2g} times"


def sampling_notes(study: Study) -> list[str]:
    """Returns a note for each cause of outages that strikes too seldom in the sample years to be judged."""
    years = study.settings.years
    return [
        f'The outage cause "{name}" strikes only about {_times(count)} in {years:,} sample years, so its cost and '
        f"the worst years are mostly chance. Use {math.ceil(3 * LEAST_EVENTS * years / count):,} sample years or more."
        for name, count in seldom_causes(study).items()
    ]
