"""The cyclic inventory model of Singh and Hwang (1993).

docs/model.md gives the mathematics.
"""

from hydroplan.inventory.distributions import Table
from hydroplan.inventory.model import Model, ModelError, Period
from hydroplan.inventory.solver import Solution, solve

__all__ = ["Model", "ModelError", "Period", "Solution", "Table", "solve"]
