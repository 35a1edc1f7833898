"""Columns are picked from a preview, and the choice is kept for the next file with those headings."""

import pandas as pd

from tests.web.test_day import DAY, NEXT, saved
from tests.web.visitor import Visitor


def export(folder, day, heading="Wann;Alt;Neu"):
    rows = (f"{hour:%Hh %d/%m/%Y};1,5;{hour.hour},5" for hour in pd.date_range(day, periods=24, freq="h"))
    (path := folder / f"export {day}.csv").write_text("\n".join([heading, *rows]))
    return path


def pick(screen, heading):
    return next(name for name in screen.values if name.endswith(f":{heading}"))


def test_prices_are_picked_once_for_their_headings(visitor, start, tmp_path, runs):
    visitor.begin(DAY)
    screen = visitor.press("Schedule", prices=export(tmp_path, DAY), level="45%")
    assert "Format of times" in screen.errors["prices"] and "Neu 0,5 · 1,5 · 2,5" in screen.text
    picks = {pick(screen, "Alt"): "value", pick(screen, "Neu"): "value", "time_format": "%Hh %d/%m/%Y"}
    assert "Alt and Neu are picked for the same thing" in visitor.press("Read it again", **picks).errors["prices"]
    visitor.accept(**{pick(screen, "Alt"): ""})
    assert saved(runs, "schedule-1")["price"][3] == 3.5

    later = Visitor(start())
    later.begin(NEXT)
    screen = later.press("Schedule", prices=export(tmp_path, NEXT))
    assert screen.errors == {} and screen.values[pick(screen, "Neu")] == "value"
    assert "prices" in later.press("Schedule", prices=export(tmp_path, NEXT, "Zeit;Alt;Neu")).errors


def test_what_is_sold_is_described_in_the_same_way(visitor, prices, tmp_path, runs):
    visitor.begin(DAY)
    screen = visitor.press("Schedule", prices=prices(), sold=export(tmp_path, DAY), level="45%")
    assert "no MW under net_mw" in screen.errors["sold"]
    visitor.accept(**{pick(screen, "Neu"): "value", "read:sold:time_format": "%Hh %d/%m/%Y"})
    assert saved(runs, "schedule-1")["sold_mw"][3] == 3.5
