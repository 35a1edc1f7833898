"""The reader of TOML files, which describes their faults in the user's words."""

import json
import logging
import re
import tomllib
import typing
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from hydroplan.errors import InputError, suggestion
from hydroplan.readers.encodings import decode
from hydroplan.readers.files import read_bytes

log = logging.getLogger("hydroplan")

Key = tuple[str | int, ...]

# Thousands of times the largest real scenario.
_MOST_CHARACTERS = 5_000_000
_SHOWN_CHARACTERS = 60
_SHOWN_LINE = 120
# Few people end a decimal with a zero, so 6.570 is more likely 6570 with a German thousands mark.
_LIKE_THOUSANDS = r"[-+]?[1-9]\d*\.\d\d0"
_MOST_DOUBTS = 10
_REMEDIES = {
    "string_type": "give text in quotes",
    "tuple_type": "give a list in square brackets",
    "list_type": "give a list in square brackets",
    "dict_type": "give a table of keys",
    "model_type": "give a table of keys",
    "float_type": "give a number",
    "float_parsing": "give a number",
    "int_type": "give a whole number",
}
#: The likely cause of a syntax error: the first of these patterns that its line has, with the remedy.
_SLIPS = (
    (r"[\u201c\u201d\u201e\u2018\u2019]", "A word processor has curled the quotes; type straight ones"),
    (r'"[^"]*\\', "A backslash has a meaning within double quotes; write a Windows path with / or in 'single quotes'"),
    (r"""^\[+[^]"']*?([^].\["']*\w +\w[^].]*|[^].\["']*[^ -~][^].]*)\]""", 'Put this name in quotes, as "{}"'),
    (r"^([^=\[\"']*\w +\w[^=]*?) *=", 'A key has no spaces; join its words with _, or put a name in quotes, as "{}"'),
    (r"= *(\d\d?\.\d\d?\.\d*|\d+/\d+/\d+|\d\d?-\d\d?) *(#|$)", 'Put it in quotes, as "{}"'),
    (r"= *-?([\d.]+(,\d+)+|\d+(\.\d{3}){2,}) *(#|$)", "Write a number with a decimal point and no thousands marks"),
    (r"= *(True|False|TRUE|FALSE|[Yy]es|[Nn]o) *(#|$)", "Write true or false, in small letters"),
    (r"= *([A-Za-z]:\\[^#]*?) *(#|$)", "Put a path in single quotes, as '{}'"),
    (r"""= *((?![\d._]+ *(?:#|$))[^ "'\[{#][^"#]*?) *(#|$)""", 'Put all but a plain number in quotes, as "{}"'),
    (
        r"""(?:= *\[|,) *([\d.]+ ?[%a-zA-Z][^],"]*|[a-zA-Z][^],"=]*)[],]""",
        'Put all but a plain number in quotes, as "{}"',
    ),
    (r"= *(#|$)", "Give it a value, or delete the line"),
    (r"^[^=\[\]]*:", "Write = between a key and its value"),
)


def read_toml(path: Path) -> dict[str, Any]:
    """Returns the keys of a TOML file.

    A syntax error is reported with its line and a likely remedy.
    """
    data = read_bytes(path)
    text = decode(data, str(path))
    if b"\0" not in data and "\ufffd" in data.decode("utf-8", "replace"):
        log.warning(f"{path} is not UTF-8, so its code page is guessed. If names look wrong, save it as UTF-8.")
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"{path}: far too long for a TOML file; keep series in files of their own")
    # Text pasted from a page or a word processor brings spaces that look plain and are not.
    plain = unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "")
    doubtful: list[str] = []

    def number(typed: str) -> float:
        if re.fullmatch(_LIKE_THOUSANDS, typed):
            doubtful.append(typed)
        return float(typed)

    try:
        table = tomllib.loads(plain, parse_float=number)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_fault(path, text, str(error))) from None
    except RecursionError:
        raise InputError(f"{path}: brackets are nested too deeply; flatten them") from None
    for typed in list(dict.fromkeys(doubtful))[:_MOST_DOUBTS]:
        log.warning(_thousands_doubt(path, plain, typed))
    return table


def _thousands_doubt(path: Path, text: str, typed: str) -> str:
    found = re.search(rf"^[^#\n]*?(?<![\w.]){re.escape(typed)}(?![\w.])", text, re.MULTILINE)
    line = text.count("\n", 0, found.end()) + 1 if found else None
    place, read = f"{path}, line {line}" if line else path, typed.rstrip("0").rstrip(".")
    return (
        f"{place}: {typed} is read as {read}, because the point is a decimal mark. If it sets off thousands, write "
        f"{typed.replace('.', '')}. Otherwise write {read}."
    )


def _syntax_fault(path: Path, text: str, complaint: str) -> str:
    lines = text.rstrip("\n").split("\n")
    complaint, _, place = complaint.partition(" (at ")
    number = len(lines)
    if stated := re.match(r"line (\d+)", place):
        number = min(int(stated[1]), len(lines))
    line = lines[number - 1].strip()[:_SHOWN_LINE]
    if re.match("Cannot (overwrite|declare)", complaint):
        remedy = "It is given twice; keep one"
    else:
        slips = (remedy.format(*found.groups()) for slip, remedy in _SLIPS if (found := re.search(slip, line)))
        remedy = next(slips, "Check the quotes, commas and brackets here and just above")
    return f"{path}, line {number}: {line} is not valid TOML ({complaint}). {remedy}"


def describe(table: Any, key: Key, remedy: str) -> str:
    """Returns a fault as text, such as `units.A.pump_mw is -265; give ...`.

    Items of a list are counted from 1.
    """
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
    for part in key:
        if isinstance(table, dict):
            table = table.get(part)
        elif isinstance(table, list | tuple) and isinstance(part, int):
            table = table[part]
    if isinstance(table, dict):
        return f"{name}: {remedy}"
    if table is None:
        return f"{name} is missing; {remedy}"
    shown = table.isoformat() if hasattr(table, "isoformat") else json.dumps(table, default=str, ensure_ascii=False)
    if len(shown) > _SHOWN_CHARACTERS:
        shown = shown[:_SHOWN_CHARACTERS] + "..."
    return f"{name} is {shown}; {remedy}"


def remedies(error: ValidationError, model: type[BaseModel]) -> Iterator[tuple[Key, str]]:
    """Yields the key and the remedy of each fault that pydantic found."""
    faults = error.errors()
    meant = set()
    for fault in faults:
        if fault["type"] == "extra_forbidden":
            *place, word = fault["loc"]
            hint = suggestion(str(word), _keys_at(model, place))
            meant.add((*place, hint.removeprefix("did you mean ").removesuffix("?")))
            yield fault["loc"], f"there is no such key; {hint}"
    for fault in faults:
        kind, context = fault["type"], fault.get("ctx", {})
        if kind == "missing" and fault["loc"] not in meant:
            yield fault["loc"], "add it"
        elif kind == "value_error":
            yield fault["loc"], str(context["error"])
        elif kind == "literal_error":
            yield fault["loc"], "give " + context["expected"].replace("'", '"')
        elif kind not in ("missing", "extra_forbidden"):
            yield fault["loc"], _REMEDIES.get(kind, fault["msg"].lower())


def _keys_at(model: Any, place: Sequence[str | int]) -> list[str]:
    """Returns the keys that the table at `place` takes."""
    fields = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
    if not place:
        return list(fields)
    inner = fields[str(place[0])]
    rest = place[1:]
    while not (isinstance(inner, type) and issubclass(inner, BaseModel)):
        origin, arguments = typing.get_origin(inner), typing.get_args(inner)
        inner = arguments[1] if origin is dict else arguments[0]
        if origin in (dict, list, tuple):
            rest = rest[1:]  # the name or number of an item is no key of the model
    return _keys_at(inner, rest)
