"""Readers that turn a plain list of records in JSON or XML into a table, with a row for each record."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from hydroplan.errors import InputError
from hydroplan.readers.tables.cells import Table, plain, words
from hydroplan.readers.tables.grids import check_size
from hydroplan.readers.tables.numbers import is_number
from hydroplan.readers.tables.stamps import is_numeric_stamp, is_stamp
from hydroplan.readers.tables.vocabulary import TIME

_Record = dict[str, str]

#: Text that was copied from a page or a chat may still have this line above it.
_FENCE = r"```\w*\n"
#: No list of records lies deeper in a real document.
_DEEPEST = 12


def is_json(text: str) -> bool:
    """Returns whether a text starts like a JSON object or list."""
    return bool(re.match(rf"\s*(?:{_FENCE})?" + r'\s*(\{|\[\s*[{\["\d\]])', text))


def is_market_document(text: str) -> bool:
    """Returns whether a text is XML from ENTSO-E, which has readers of its own."""
    return text.startswith("<") and bool(re.search(r"<[\w:]*(_MarketDocument|Acknowledgement)\b", text))


def parse_json(text: str, source: str) -> Any:
    """Returns the content of a JSON text, with numbers left as text.

    Several documents, one on each line, become a list.
    """
    text = re.sub(rf"^\s*{_FENCE}", "", text).strip().removesuffix("```")
    if re.match(r"\{.*\} *\n *\{", text):
        text = "[" + re.sub(r"(?<=\})\s*\n\s*(?=\{)", ",\n", text) + "]"
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{source}: the JSON is damaged or cut short ({error}); download it again") from None


def xml_tree(element: Element, depth: int = 0) -> Any:
    """Returns an element as JSON would hold it: attributes and children by name, and a list for a repeated name."""
    text = (element.text or "").strip()
    if depth > _DEEPEST or not (len(element) or element.attrib):
        return text
    children = defaultdict(list)
    for child in element:
        children[child.tag].append(xml_tree(child, depth + 1))
    tree = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
    return tree | ({element.tag: text} if text else {}) | {tag: _one(each) for tag, each in children.items()}


def record_table(tree: Any, source: str) -> Table:
    """Returns the longest list of dated records as a table.

    What the document says above a record, such as its zone, joins its row.
    """
    lists = defaultdict(list)
    for path, record in _records(tree, (), {}):
        lists[path].append(record)
    if not lists:
        raise InputError(f"{source}: this document holds no list of records; give one with a time and a value in each")
    records = max(lists.values(), key=lambda records: (any(map(_is_time, records[0].values())), len(records)))
    names = tuple(dict.fromkeys(name for record in records for name in record))
    check_size(len(records), len(names), source)
    cells = np.array([[record.get(name, "") for name in names] for record in records], dtype=object)
    return Table(source, names, cells, np.arange(1, len(cells) + 1), separator=",", row_word="entry")


def _one(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items


def _is_time(cell: str) -> bool:
    return is_stamp(cell) or (is_numeric_stamp(cell) and len(cell) > 5)


def _is_cell(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _records(node: Any, path: tuple[str, ...], above: _Record) -> Iterator[tuple[tuple[str, ...], _Record]]:
    if len(path) > _DEEPEST:
        return
    if isinstance(node, list):
        for item in node:
            if isinstance(item, list) and all(map(_is_cell, item)):  # a time, and what holds at it
                item = {f"column {at}" if at > 1 else "time": cell for at, cell in enumerate(item, 1)}
            if isinstance(item, dict) and (record := _flat(item)):
                yield path, above | record
            yield from _records(item, (*path, ""), above)
    elif isinstance(node, dict):
        # A number up here is a count, a version or a rate, and not one of the series.
        above = above | {
            name: cell
            for name, cell in _flat(node).items()
            if not is_number(cell) or plain(name) in TIME or (words(name) & TIME and _is_time(cell))
        }
        lists = {name: each for name, each in node.items() if isinstance(each, list) and all(map(_is_cell, each))}
        length = max(map(len, lists.values()), default=0)
        columns = {name: each for name, each in lists.items() if len(each) == length}
        if len(columns) > 1:
            for row in zip(*columns.values(), strict=True):
                record = _flat(dict(zip(columns, row, strict=True)))
                yield (*path, "*"), above | record
        for name, value in node.items():
            if isinstance(value, dict | list):
                yield from _records(value, (*path, name), above)


def _flat(node: dict[str, Any], depth: int = 0) -> _Record:
    """Returns a record's cells, together with those of the objects in it.

    Only a name that repeats gets its object's name before it.
    """
    cells = []
    for name, value in node.items():
        if _is_cell(value):
            cells.append(("", name, "" if value is None else str(value).replace("\0", "?")))
        elif isinstance(value, dict) and depth < _DEEPEST:
            cells += [(name, *each) for each in _flat(value, depth + 1).items()]
    counts = Counter(name for _, name, _ in cells)
    return {f"{group} {name}".strip() if counts[name] > 1 else name: cell for group, name, cell in cells}
