"""What the plans earn, against perfect foresight and against finer grids."""

import hydroplan
from benchmarks.known_year import linear_programme, solver_profit
from benchmarks.measure import PLANTS


def grid(bench):
    yield "Plant", "Levels", "Profit with twice the levels", "With twice the price states"
    for name in ("daily-outages", "weekly", "long"):
        usual = hydroplan.plan(bench.plant(name))
        finer = (
            {"plan.levels": 2 * usual.attrs["solver_levels"]},
            {"plan.price_states": 2 * usual.sizes["price_state"]},
        )
        changes = [
            hydroplan.plan(bench.plant(name), overrides=keys)["profit"][0] / usual["profit"][0] - 1 for keys in finer
        ]
        yield name, str(usual.attrs["solver_levels"]), *(f"{float(change):+.3%}" for change in changes)


def accuracy(bench):
    yield "Check", "hydroplan, million", "Reference, million", "Difference"

    def row(label, own, reference):
        return label, f"{own / 1e6:.2f}", f"{reference / 1e6:.2f}", f"{own / reference - 1:+.2%}"

    for market, year in (("ch", 2023), ("de-lu", 2024)):
        prices = bench.prices(market, year)
        profit, end = solver_profit(prices, *PLANTS["daily"])
        yield row(f"Known prices, {market.upper()} {year}", profit, linear_programme(prices, *PLANTS["daily"], end)())
    for name, plant in PLANTS.items():
        best = linear_programme(bench.prices("de-lu", 2025), *plant, plant[1] / 2)()
        mean = float(hydroplan.plan(bench.plant(name))["profit"][0])
        # A backtest ends at whatever level it likes, so its share is applied to a year that ends half full.
        share = float(hydroplan.backtest(bench.plant(name), "2025-01-01", "2025-12-31")["share"])
        yield row(f"Mean sample year, {name}", mean, share * best)


def backtests(bench):
    yield (
        "Market",
        "Plant",
        "The plan",
        "By year",
        "One price at a time",
        "Four weeks' mean",
        "Half full",
        "Worth nothing",
    )
    for market, zone, first, last in (
        ("de-lu", "Europe/Berlin", 2023, 2025),
        ("de-lu", "Europe/Berlin", 2020, 2022),
        ("ch", "Europe/Zurich", 2024, 2025),
    ):
        keys = {"market.prices": str(bench.history(market)), "market.timezone": zone}
        for name in PLANTS:
            result = hydroplan.backtest(bench.plant(name), f"{first}-01-01", f"{last}-12-31", overrides=keys)
            own, best = (
                cash.groupby("month.year").sum()
                for cash in (result["monthly_profit"][0], result["monthly_perfect_foresight"])
            )
            plan, *others = (f"{100 * share:.1f}" for share in result["strategy_share"].values)
            years = ", ".join(f"{100 * share:.1f}" for share in (own / best).values)
            yield f"{market.upper()} {first}-{last}", name, plan, years, *others
