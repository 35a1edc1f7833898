"""The paper's inventory model, solved from a file."""

import logging
import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np
import xarray as xr

from hydroplan.api.arguments import File
from hydroplan.errors import InputError
from hydroplan.inventory import ModelError, solve
from hydroplan.readers.inventory_file import read_model


def solve_inventory(file: File) -> xr.Dataset:
    """Returns the first cycle's critical levels and marginal values, for the model in `file`.

    `hydroplan.inventory.solve` does the same without a file.
    """
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            solution = solve(read_model(Path(file)))
    except ModelError as error:
        raise InputError(*(f"{file}: {problem}" for problem in error.problems)) from None
    for doubt in doubts:
        logging.getLogger("hydroplan").warning(f"{file}: {doubt.message}")
    return xr.Dataset(
        {
            "buy_up_to": ("period", solution.buy_up_to),
            "sell_down_to": ("period", solution.sell_down_to),
            "marginal_value": (("period", "stock"), solution.marginal_values),
            "expected_revenue": solution.expected_revenue,
            "revenue_per_cycle": np.nan if solution.revenue_per_cycle is None else solution.revenue_per_cycle,
        },
        {"period": np.arange(1, len(solution.buy_up_to) + 1), "stock": solution.stock[:-1]},
        asdict(solution.convergence) | {"exact": solution.exact},
    )
