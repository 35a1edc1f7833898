"""The function that saves any result as files."""

import logging
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import xarray as xr

from hydroplan.api.arguments import File
from hydroplan.atomic import replacing_files
from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.results.budget_file import FILE_NAME, as_approved, is_update, read_budget, span_of
from hydroplan.scenario.description import units_of

log = logging.getLogger("hydroplan")

#: Where a budget goes if no folder is named. No budget is kept there for good.
BUDGET_FOLDER = Path("out", "budget")

#: The files of each kind of result, besides its report. The first tells that a folder holds such a result.
#: Each kind has a folder in `reporting`, whose module `report` has a function `write`.
_FILES = {
    "plan": ("plan.xlsx", "plan.nc", "critical_levels.csv", "schedule.csv"),
    "bid": ("bids.xlsx", "bids.csv", "forecast.csv", "reserve_bids.csv"),
    "schedule": ("schedule.xlsx", "schedule.nc", "schedule.csv", "bids.csv", "trades.csv"),
    "backtest": ("schedule.csv", "bids.csv"),
    "budget": ("budget.xlsx", "budget.nc"),
    "comparison": ("comparison.xlsx",),
    "maintenance": ("windows.csv",),
    "overhauls": ("jobs.csv", "jobs.toml"),
}


def save(result: xr.Dataset, folder: File) -> list[Path]:
    """Writes the report and the files of a result, as its command does, and returns their paths.

    Earlier files are replaced only once all the new ones are whole. Those of an earlier result of the same kind that
    this one lacks are removed.
    """
    kind = getattr(result, "attrs", {}).get("kind")
    if kind not in _FILES:
        raise InputError("save takes a result of plan, bid, schedule, backtest, budget, compare or maintenance")
    folder = Path(folder)
    if kind == "budget" and is_update(result):
        keep_the_budget_in(folder)
    elif kind == "budget":
        _keep_another_span_in(folder, result)
    log.info("Writing the report ...")
    own, others = _left_over(folder, kind)
    with replacing_files(folder, outdated=own) as fresh:
        import_module(f"hydroplan.reporting.{kind}.report").write(result, units_of(result), fresh)
        written = sorted(file.name for file in fresh.iterdir())
    if strays := [name for name in others if name not in written]:
        log.warning(
            f"{folder} also holds {', '.join(strays)} from another command, which do not go with this {kind}. Give "
            "each run a folder of its own."
        )
    return [folder / name for name in written]


def keep_the_budget_in(folder: Path) -> None:
    """Refuses to put an update where it would replace a budget."""
    if (folder / FILE_NAME).is_file() and not is_update(read_budget(folder / FILE_NAME)):
        raise InputError(
            f"{folder} holds a budget, which this update would replace; give the update a folder of its own"
        )


def _keep_another_span_in(folder: Path, budget: xr.Dataset) -> None:
    """Refuses to put a budget where it would replace that of other days.

    It only warns in the default folder, and where the budget of the same days had another profit.
    """
    kept = None
    with suppress(InputError):  # a file that does not open is no budget to keep
        if (folder / FILE_NAME).is_file():
            kept = read_budget(folder / FILE_NAME)
    if kept is None:
        return
    if span_of(as_approved(kept)) == span_of(budget):
        before, now = (units_of(budget).money(each["profit"][0]) for each in (as_approved(kept), budget))
        if before != now:
            log.warning(f"This budget of {now} replaces one of {before} for the same days, in {folder}.")
        return
    theirs, ours = ("{} to {}".format(*span_of(each)) for each in (as_approved(kept), budget))
    what = f"{'an update of the' if is_update(kept) else 'the'} budget for {theirs}"
    if folder.resolve() != BUDGET_FOLDER.resolve():
        raise InputError(
            f"{folder} holds {what}, which this budget for {ours} would replace; give this one a folder of its own. "
            f"To update that budget, name it with {Setting.AGAINST}"
        )
    log.warning(f"This budget replaces {what} in {folder}. To keep a budget, give it a folder of its own.")


def _left_over(folder: Path, kind: str) -> tuple[list[str], list[str]]:
    """Returns the files in `folder` of an earlier result of this kind, and those of other kinds.

    The others stay, since a later command may need them.
    """
    present = {name for names in _FILES.values() for name in names if (folder / name).is_file()}
    earlier = [each for each, names in _FILES.items() if names[0] in present and (folder / "report.html").is_file()]
    if len(earlier) > 1 and "backtest" in earlier:  # whose files the others have too
        earlier.remove("backtest")
    own = [name for name in _FILES[kind] if name in present and kind in earlier]
    return own, sorted({name for each in earlier for name in _FILES[each] if name in present and name not in own})
