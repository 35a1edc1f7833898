import numpy as np
import pandas as pd
import pytest

from hydroplan.domain.prices.regression import regression_on, training_of
from hydroplan.domain.time.blocks import BLOCK_DAYS
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.planning.year.sampler import Sampler
from tests import plants


def fitted(folder, draws=300, **market):
    year = year_of(plants.study(folder, market=market, plan={"years": max(draws, 2)}))
    calendar, chance = year.conditions.calendar, Sampler(year)
    paths = [chance.draw(n).prices for n in range(draws)]
    return year, calendar.times, np.array(paths)


def within_day_spread(prices):
    days = np.asarray(prices)[..., : 360 * 24].reshape(-1, 24)
    return np.abs(days - days.mean(1, keepdims=True)).mean()


def test_years_and_chain_have_the_last_twelve_months_level_whatever_came_before(tmp_path):
    history = plants.history()
    history[:-8760] = 3 * history[:-8760] + 50
    year, _, paths = fitted(tmp_path, 500, prices=[str(plants.write_series(tmp_path / "p.csv", history))])
    last = history[-8760:]
    assert year.prices.prices.mean() == pytest.approx(last.mean(), rel=1e-3)
    assert paths.mean() == pytest.approx(last.mean(), rel=0.03)
    assert within_day_spread(paths) == pytest.approx(within_day_spread(last), rel=0.12)
    assert np.log(paths.std(1)).std() > 0.48, "a market that has moved this much may move again"


def test_price_states_are_ordered_and_equally_likely(tmp_path):
    model = fitted(tmp_path, 0)[0].prices
    assert (np.diff(model.prices) >= 0).all()
    np.testing.assert_allclose(model.chain.matrices.sum(2), 1)
    np.testing.assert_allclose(model.chain.matrices.sum(1), 1, atol=0.02)
    assert np.diagonal(model.chain.matrices, axis1=1, axis2=2).mean() > 0.5, "dear hours follow dear hours"


def test_blocks_match_season_and_weekday_and_join_without_jumps(tmp_path):
    year, times, paths = fitted(tmp_path)
    draws, days, history = Sampler(year).draw(1), year.conditions.calendar.days, year.prices.years.parts
    source = pd.DatetimeIndex(draws.days)
    deviation = history.deviation[history.history.days.get_loc(source[3])]
    swings = draws.prices[72:96] - draws.level * year.prices.years.base[3]
    assert swings - swings.mean() == pytest.approx(draws.spread * deviation)
    assert (source.day_of_week == days.day_of_week).all()
    assert np.abs((np.asarray(source.day_of_year - days.day_of_year) + 182) % 365 - 182).max() <= 19
    steps = np.abs(np.diff(pd.DataFrame(paths.T).groupby(times.date).mean(), axis=0)).mean(1)
    joins, same_weekday = steps[BLOCK_DAYS - 1 :: BLOCK_DAYS], steps[6::7]
    assert joins.mean() < 1.15 * same_weekday.mean()


def test_sample_years_match_monthly_forwards_on_average(tmp_path):
    forwards = {"2027-01": 150, "2027-02": {"base": 120, "peak": 160}, "2027-07": 40}
    forwards |= {"2027-Q2": 70, "2027-Q4": 110}
    year, times, paths = fitted(tmp_path, 600, forwards=forwards)
    peak = (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 20)
    for prices, tolerance in ((paths.mean(0), 1.0), (year.prices.prices.mean(1), 0.02)):
        means = [
            prices[these].mean()
            for these in (times.month == 1, times.month == 2, peak & (times.month == 2), times.month == 7)
        ]
        assert prices[times.quarter == 4].mean() == pytest.approx(110, abs=tolerance)
        assert means == pytest.approx([150, 120, 160, 40], abs=tolerance)


def test_sample_years_match_an_hourly_curve_on_average(tmp_path):
    curve = 70 + 30 * np.sin(np.arange(8760) * 2 * np.pi / 24)
    file = plants.write_series(tmp_path / "curve.csv", curve, "2027-01-01")
    year, _, paths = fitted(tmp_path, 600, forward_curve=str(file))
    assert np.abs(paths.mean(0) - curve).mean() < 1.5
    assert np.median(np.abs(year.prices.prices.mean(1) - curve)) < 1e-9


def test_the_forward_curve_is_read_like_the_history(tmp_path):
    times = pd.date_range("2027-01-01 01:00", periods=24 * 20, freq="h")
    pd.DataFrame({"time": times, "DE": 100 * (times.hour == 19), "FR": 1}).to_csv(tmp_path / "curve.csv", index=False)
    curve = plants.study(tmp_path, market={"forward_curve": "curve.csv", "select": "DE", "stamps": "end"}).forward_curve
    assert curve.mean().idxmax() == 18


def test_level_and_spread_scale_apart(tmp_path):
    plain, scaled = (fitted(tmp_path, 20, **keys)[2] for keys in ({}, {"level_scale": 2, "spread_scale": 0.5}))
    assert scaled.mean() == pytest.approx(2 * plain.mean(), rel=0.01)
    assert within_day_spread(scaled) == pytest.approx(0.5 * within_day_spread(plain))


def test_the_outlook_beats_yesterdays_and_last_weeks_prices_out_of_sample(tmp_path):
    table = plants.study(tmp_path).prices
    rows = np.arange(730, len(table) - 1)
    paths = regression_on(training_of(table.part(slice(730)), "DE")).paths(table, rows)[:, 0]
    actual = table.values[rows + 1]
    errors = [np.abs(guess - actual).mean() for guess in (paths.mean(2), table.values[rows], table.values[rows - 6])]
    assert errors[0] < 0.8 * min(errors[1:])
    low, high = np.percentile(paths, [10, 90], axis=2)
    assert 0.65 < ((actual > low) & (actual < high)).mean() < 0.9


def test_one_year_of_history_is_enough_and_less_says_what_is_needed(tmp_path, run, run_json):
    history = plants.history()
    file = plants.write(tmp_path, market={"prices": [str(plants.write_series(tmp_path / "p.csv", history[:8784]))]})
    assert run_json("plan", file, "--out", tmp_path)["from"] == "2025-01-01"
    plants.write_series(tmp_path / "p.csv", history[: 200 * 24])
    message = run("plan", file, code=2).stderr
    assert "market.prices has 200 whole days" in message
    assert "a full year is needed" in message


def test_swings_follow_the_forwards_on_their_own_days_only(tmp_path):
    _, times, plain = fitted(tmp_path, 4)
    first = times.month <= 3
    paths = fitted(tmp_path, 4, forwards={"2027-Q1": 1.5 * plain[:, first].mean()})[2]
    ratios = [np.abs(np.diff(paths[:, own])).mean() / np.abs(np.diff(plain[:, own])).mean() for own in (first, ~first)]
    # The market's factor is narrower with forwards, which moves four years' mean a little.
    assert ratios[0] / ratios[1] == pytest.approx(1.5, rel=0.1)


def test_a_year_of_extreme_prices_is_luck_and_not_the_ordinary_spread(tmp_path):
    def sampled(spike):
        history = plants.history()
        history.iloc[-24 * 100 + 17 :: 24 * 20] += spike
        year, _, paths = fitted(tmp_path, 200, prices=[str(plants.write_series(tmp_path / "p.csv", history))])
        days = paths[:, : 360 * 24].reshape(200, 360, 24)
        swings = np.abs(days - days.mean(2, keepdims=True)).mean(2)
        return year.prices.years.has_extremes, np.median(swings), np.percentile(swings.mean(1), [5, 50, 95])

    (calm, usual, (low, middle, high)), (spiky, still_usual, (lower, median, higher)) = sampled(0), sampled(15_000)
    assert (calm, spiky) == (False, True)
    assert still_usual == pytest.approx(usual, rel=0.03)
    assert higher / lower > 1.3 * high / low
    assert (higher - median) / (median - lower) > 1.3 * (high - middle) / (middle - low)
