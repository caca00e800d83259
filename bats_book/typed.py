"""Reading a value as people type it. One with two readings is refused, with a way to write each."""

import ast
import re
from contextlib import suppress
from decimal import Decimal
from types import NoneType
from typing import Any

FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True)
FLAGS |= dict.fromkeys(("false", "no", "off", "0"), False)
_WANTED = {bool: "True or False", int: "a whole number", float: "a number", str: "text"}
_BRACKETS = re.compile(r"[\[(].*[\])]", re.DOTALL)
_ENGLISH = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")  # 1,000.5
_CONTINENTAL = re.compile(r"[-+]?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+([eE][-+]?\d+)?)?")  # 1.000,5
# Where a list may stand, 5,10 is one: as a number it would be 5,1. So is [2,500], as in Python.
_ONLY_A_LIST = re.compile(r"-?[1-9]\d*,\d0|[\[(](?!.*,(\s|0\d)).*[\])]")


def like(example: Any, name: str, given: Any) -> Any:
    """``given`` in the type of ``example``, or an error that says how to write it."""
    found: list[Any]
    match example:
        case list() | tuple():
            types = set(map(type, example))
            item = 0.0 if types == {int, float} else example[0] if len(types) == 1 else None
            found = [type(example)(items) for items in _lists(item, name, given)]
        case str():
            found = [] if isinstance(given, list | dict) else [str(given)]
        case bool():
            found = [FLAGS[word] for word in FLAGS if word == str(given).strip().lower()]
        case int() | float():
            found = _numbers(example, given)
        case dict():
            found = [each for each in _anything(name, given) if isinstance(each, dict)]
        case _:
            found = _anything(name, given)
    if len(ways := dict.fromkeys(f'"{each!r}"' for each in found)) > 1:
        cause = f"a comma or a point in {given!r} can be read in more than one way"
        raise ValueError(f"{name} is ambiguous: {cause}; write {' or '.join(ways)}")
    if not found:
        wanted = _WANTED.get(type(example), f"a {type(example).__name__}")
        raise ValueError(f"{name} must be {wanted}, like its default, got {given!r}")
    return found[0]


def _numbers(example: float | None, given: Any) -> list[Any]:
    """A whole number has no decimal comma, and a float that Python can read is Python's."""
    kind, text = type(example), str(given).strip()
    found = _python_number(text.replace(",", "") if _ENGLISH.fullmatch(text) else text)
    is_settled = "," in text if kind is int else "," not in text and found
    if isinstance(given, str) and _CONTINENTAL.fullmatch(text) and not is_settled:
        found += _python_number(text.replace(".", "").replace(",", "."))
    if kind is int:
        return [int(Decimal(str(each))) for each in found if each % 1 == 0]
    return list(map(float, found)) if kind is float else found


def _python_number(text: str) -> list[Any]:
    if power := re.fullmatch(r"(\d{1,3})(?:\*\*|\^)(\d{1,2})", text):
        return [int(power[1]) ** int(power[2])]
    for number in int, float:
        with suppress(ValueError):  # 000 is no number, but what a list has cut off from 1,000
            return [] if text == "000" else [number(text.lower().replace(".inf", "inf"))]
    return []


def _lists(item: Any, name: str, given: Any) -> list[list[Any]]:
    """Every comma separates two items. Or, among numbers, only a comma before a space does."""
    if not isinstance(given, str):
        items = given if isinstance(given, list | tuple) else [given]
        return [[like(item, f"each of {name}", each) for each in items]]
    text = given.strip()
    inside = text[1:-1] if _BRACKETS.fullmatch(text) else text
    if re.search(r"""['"\[({]""", inside) and (literal := _literal(f"[{inside}]")):
        return literal if item is None else _lists(item, name, literal[0])
    items = [each.strip() for each in inside.split(",") if each.strip()]
    numbers = [_numbers(item, each) for each in re.split(r",\s", inside)]
    if type(item) not in (int, float, NoneType) or _ONLY_A_LIST.fullmatch(text):
        return _lists(item, name, items)
    if not all(numbers):
        return _lists(item, name, [inside] if re.match(r"-?0,0\d", inside) else items)  # 0,001
    found = [[each[way] for each in numbers] for way in (0, -1)]
    if all(_numbers(item, each) for each in items):
        found += _lists(item, name, items)
    return found


def _anything(name: str, given: Any) -> list[Any]:
    """A number, a list or a Python literal. Other text stays text."""
    if isinstance(given, dict):
        return [{key: like(None, name, each) for key, each in given.items()}]
    if not isinstance(given, str):
        return _lists(None, name, given) if isinstance(given, list) else [given]
    text = given.strip()
    if _BRACKETS.fullmatch(text) or _ONLY_A_LIST.fullmatch(text):
        return _lists(None, name, text)
    literal = [] if re.match(r"[-+\d., ]+,000", text) else _literal(text)
    return _numbers(None, text) + literal or [text]


def _literal(text: str) -> list[Any]:
    with suppress(ValueError, SyntaxError, TypeError):
        found = ast.literal_eval({"true": "True", "false": "False", "null": "None"}.get(text, text))
        if is_plain(found):
            return [list(found) if isinstance(found, tuple) else found]
    return []


def is_plain(value: Any) -> bool:
    """Whether a value is made of numbers, text and None alone."""
    if isinstance(value, dict):
        return is_plain(list(value.items()))
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    return value is None or isinstance(value, int | float | str)
