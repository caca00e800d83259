"""Reading a value as people type it, on a command line or in a file."""

import ast
import re
from contextlib import suppress
from typing import Any

FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True)
FLAGS |= dict.fromkeys(("false", "no", "off", "0"), False)
_THOUSANDS = re.compile(r"\d{1,3}(,\d{3})*,0\d\d(,\d{3})*")  # 1,000,000 is no list


def whole(value: Any) -> Any:
    """A float such as 1e6 as an int; anything else as it is."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def split(given: Any) -> list[Any]:
    """The items of a list, ``[5, 10]``, ``5,10`` or ``5``, not yet read."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, list | tuple) else [given]
    text = given.strip()
    if _in_brackets(text):
        with suppress(ValueError, SyntaxError):
            return split(ast.literal_eval(text))
        text = text[1:-1]
    elif _THOUSANDS.fullmatch(text):
        return [text]
    return [item.strip() for item in text.split(",") if item.strip()]


def _typical_item(items: Any) -> Any:
    """An example of the type that all the items share, or None."""
    types = set(map(type, items))
    if types == {int, float}:
        return 0.0
    return items[0] if len(types) == 1 else None


def like(example: Any, name: str, given: Any) -> Any:
    """``given`` in the type of ``example``."""
    if isinstance(example, list | tuple):
        item = _typical_item(example)
        return type(example)(like(item, f"each of {name}", each) for each in split(given))
    if isinstance(example, str):
        if isinstance(given, list | dict):
            raise ValueError(f"{name} must be text, like its default, got {given!r}")
        return str(given)
    if isinstance(example, bool):
        if (word := str(given).strip().lower()) not in FLAGS:
            raise ValueError(f"{name} must be True or False, like its default, got {given!r}")
        return FLAGS[word]
    value = parse(given)
    if isinstance(example, int | float):
        if isinstance(given, str) and re.fullmatch(r"\d{1,3}(,\d{3})+", given):
            value = int(given.replace(",", ""))
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{name} must be a number, like its default, got {given!r}")
        value = float(value) if isinstance(example, float) else whole(value)
        if type(value) is not type(example):
            raise ValueError(f"{name} must be a whole number, like its default, got {given!r}")
    elif isinstance(example, dict) and not isinstance(value, dict):
        raise ValueError(f"{name} must be a dict, like its default, got {given!r}")
    return value


def parse(value: Any) -> Any:
    """Read ``1e6``, ``10**6``, ``inf``, ``5,10`` or a Python literal. Other text stays text."""
    if isinstance(value, dict):
        return {key: parse(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(parse, value))
    if not isinstance(value, str):
        return value
    text = value.strip()
    if _THOUSANDS.fullmatch(text):
        return int(text.replace(",", ""))
    if power := re.fullmatch(r"(\d{1,3})(?:\*\*|\^)(\d{1,2})", text):
        return int(power[1]) ** int(power[2])
    for number in int, float:
        with suppress(ValueError):
            return number(text.lower().replace(".inf", "inf"))
    with suppress(ValueError, SyntaxError, TypeError):
        found = ast.literal_eval({"true": "True", "false": "False", "null": "None"}.get(text, text))
        if is_plain(found):
            return list(found) if isinstance(found, tuple) else found
    if _in_brackets(text) or "," in text:
        return parse(split(text))
    return text


def _in_brackets(text: str) -> bool:
    return text[:1] + text[-1:] in ("[]", "()")


def is_plain(value: Any) -> bool:
    """Whether a value is made of numbers, text and None alone."""
    if isinstance(value, dict):
        return is_plain(list(value.items()))
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    return value is None or isinstance(value, int | float | str)
