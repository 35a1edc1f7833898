"""The quantities that a series can measure, and what follows from each for reading it."""

from dataclasses import dataclass

from hydroplan.readers.tables import vocabulary


@dataclass(frozen=True)
class Quantity:
    """A thing that a series measures, with the words that name it in a heading and the units that it may have."""

    name: str
    words: frozenset[str]
    units: tuple[str, ...]
    signed: bool = True
    held: bool = False  # a row may stand for a block, a day, a week or a month
    gauged: bool = False  # it is measured, and a word or a number such as -999 stands where that failed
    sparse: bool = False  # a table may have rows only for the hours in which something happens

    @property
    def priced(self) -> bool:
        return self.units == ("price",)


PRICE = Quantity("price", vocabulary.PRICE, ("price",))
RESERVE_PRICE = Quantity("price", vocabulary.PRICE | vocabulary.CAPACITY_PRICE, ("price",), held=True)
DEMAND = Quantity("demand", vocabulary.DEMAND, ("MW",), signed=False, held=True, gauged=True)
INFLOW = Quantity("inflow", vocabulary.INFLOW, ("MW", "m3/s"), signed=False, held=True, gauged=True)
FLOW = Quantity("flow", vocabulary.DEMAND | vocabulary.INFLOW, ("MW", "m3/s"), signed=False, held=True, gauged=True)
OUTPUT = Quantity("output", vocabulary.GENERATING | vocabulary.PUMPING, ("MW",))
POSITION = Quantity("position", frozenset(), ("MW",), sparse=True)
