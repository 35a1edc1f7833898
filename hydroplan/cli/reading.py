"""The options that say how to read a file, which every command that is given one shares."""

from collections.abc import Callable, Collection
from functools import wraps
from pathlib import Path
from typing import Any

import click

from hydroplan.cli.options import PATH
from hydroplan.errors import InputError
from hydroplan.problems import Setting

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

#: Each with the word for its value, and its help.
_OPTIONS = {
    Setting.SELECT: ("TEXT", "The column, zone or place, where a file has several."),
    Setting.TIMEZONE: ("TZ", "Clock of local times: Europe/Berlin, UTC-05:00."),
    Setting.DATE_ORDER: ("dmy|mdy|ymd", "How to read a date such as 03/04/2025."),
    Setting.STAMPS: ("start|end", "Which side of its interval a time names."),
    Setting.HEADER_ROW: ("N", "The line with the headings; 0 for none."),
    Setting.TIME_COLUMN: ("COLUMN", "Heading or number. Repeat for date, hour."),
    Setting.TIME_FORMAT: ("FORMAT", 'How times are written: "%d.%m.%Y %H:%M".'),
    Setting.VALUE_COLUMN: ("COLUMN", "Heading or number."),
    Setting.COLUMN: ("ROLE=HEADING", "Give a column its role. May be repeated."),
    Setting.UNIT: ("UNIT", "Of the values, such as ct/kWh, kW or cfs."),
    Setting.GAP_MARK: ("TEXT", "Stands for no value: -999."),
    Setting.DECIMAL: ("point|comma", "The mark before the decimals."),
}
_REPEATED = (Setting.TIME_COLUMN, Setting.COLUMN, Setting.GAP_MARK)
_FORMATS = "formats"


def options(settings: Collection[Setting] = tuple(_OPTIONS)) -> Decorator:
    """Returns a decorator that adds these options and --formats, for a command that reads its FILES."""
    formats = click.option(
        "--formats", multiple=True, type=PATH, metavar="DIR", help="Your own layouts.  [default: formats/ nearby]"
    )

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def with_formats(**arguments: Any) -> Any:
            return command(**arguments | {"formats": arguments["formats"] or _formats_near(arguments["files"][0])})

        return _with_options(formats(with_formats), settings, shown=settings)

    return decorate


def of_inputs(main: str, example: str, shown: Collection[Setting] = ()) -> Decorator:
    """Returns a decorator that adds the options for the `main` input, and --read for any. The command gets `read`.

    Its help lists only the options that are `shown`, and explains --read by the `example`.
    """
    further = click.option(
        "--read",
        multiple=True,
        metavar="INPUT.KEY=VALUE",
        help=f"How to read a file: {example}. For --{main}, the options of `hydroplan prices` also work.",
    )

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def with_read(read: tuple[str, ...], **arguments: Any) -> Any:
            described = {main: {setting.key: arguments.pop(setting.key) for setting in _OPTIONS}}
            for text in read:
                _take(text, described)
            return command(read=described, **arguments)

        return _with_options(further(with_read), _OPTIONS, shown)

    return decorate


def _with_options(
    command: Callable[..., Any], settings: Collection[Setting], shown: Collection[Setting]
) -> Callable[..., Any]:
    for setting in reversed([each for each in _OPTIONS if each in settings]):
        metavar, text = _OPTIONS[setting]
        command = click.option(
            "--" + setting.name.lower().replace("_", "-"),
            setting.key,
            type=int if setting is Setting.HEADER_ROW else str,
            multiple=setting in _REPEATED,
            callback=(lambda _, __, texts: dict(map(_role_and_heading, texts))) if setting is Setting.COLUMN else None,
            metavar=metavar,
            help=text,
            hidden=setting not in shown,
        )(command)
    return command


def _take(text: str, described: dict[str, dict[str, Any]]) -> None:
    """Adds one --read, such as sold.unit=kW or sold.columns.net_mw=Position, to what is `described`."""
    place, equals, value = text.partition("=")
    name, key, role = (*place.strip().lstrip("-").split(".", 2), "", "")[:3]
    if not (equals and key):
        raise InputError(f'--read is "{text}"; name the input, an option and its value, as in --read sold.unit=kW')
    keys = described.setdefault(name.replace("-", "_"), {})
    key = key.replace("-", "_")
    key = next((setting.key for setting in _OPTIONS if setting.name.lower() == key), key)
    if key == Setting.COLUMN.key:
        keys[key] = {**keys.get(key, {}), **dict([(role, value) if role else _role_and_heading(value)])}
    elif key in (setting.key for setting in _REPEATED):
        keys[key] = (*keys.get(key, ()), value)
    else:
        keys[key] = value


def _role_and_heading(text: str) -> tuple[str, str]:
    role, equals, heading = text.partition("=")
    if not equals:
        raise InputError(f'--column is "{text}"; give a role and a heading, as in --column "start={text}"')
    return role.strip(), heading.strip()


def _formats_near(file: Path) -> list[Path]:
    """Returns the folder of formats that is beside a file, or one level up, or in the working folder."""
    folders = (place / _FORMATS for place in (file.parent, file.parent.parent, Path()))
    return [folder for folder in folders if folder.is_dir()][:1]
