"""A solved year and its sample years, as tasks for a pool."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hydroplan.domain.outages.draws import LEAST_EVENTS, events_a_year
from hydroplan.domain.scenario.keys import Scenario
from hydroplan.planning.pool import Submit
from hydroplan.planning.year.outcomes import Causes, Outcomes, joined, simulate

# Long enough to hide a task's overhead, short enough to keep every core busy and Ctrl-C quick.
_YEARS_PER_TASK = 125


@dataclass(frozen=True)
class Batches:
    tasks: list[Any]

    def outcomes(self) -> list[Outcomes]:
        """One for each variant. Waits for the tasks."""
        return [joined(parts) for parts in zip(*(task.result() for task in self.tasks), strict=True)]


def start_batches(
    submit: Submit, year: Any, policy: Any, years: int, variants: Sequence[Causes], levels: bool = False
) -> Batches:
    """`year` and `policy` may be futures."""
    batches = [range(first, min(first + _YEARS_PER_TASK, years)) for first in range(0, years, _YEARS_PER_TASK)]
    return Batches([submit(simulate, year, policy, batch, variants, levels) for batch in batches])


def sampling_notes(scenario: Scenario) -> list[str]:
    """Causes that matter, and strike too seldom in these sample years to be judged."""
    notes = []
    for name, cause in scenario.outages.items():
        streams = len(cause.units or scenario.units) if cause.scope == "unit" else 1
        a_year = events_a_year(cause) * streams
        if cause.lasting and 0 < a_year * scenario.plan.years < LEAST_EVENTS:
            notes.append(
                f"outages.{name} strikes only about {a_year * scenario.plan.years:.0f} times in "
                f"{scenario.plan.years:,} sample years, so its cost and the worst years are mostly chance; "
                f"give --years {math.ceil(3 * LEAST_EVENTS / a_year)} or more."
            )
    return notes
