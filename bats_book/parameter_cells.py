"""A notebook's parameters cell: what it sets, and the same cell with other values."""

import __future__

import ast
import builtins
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .parameters import Expression, Parameter
from .typed import is_plain

HEADING = "# Parameters"  # how a parameters cell starts; papermill's own has nothing more there
_PURE = "abs bool dict float int len list max min pow range round sorted str sum tuple"


def statements(cell: str) -> list[ast.stmt]:
    """A cell's Python."""
    try:
        return ast.parse(cell).body
    except SyntaxError:  # IPython's own lines, perhaps
        return ast.parse(re.sub(r"(?m)^(\s*)[%!].*", r"\1pass", cell)).body


def _assigned(node: ast.AST) -> list[str]:
    """The names that a statement assigns to, in the cell's own scope."""
    if isinstance(node, ast.Name):
        return [node.id] if isinstance(node.ctx, ast.Store) else []
    if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension):
        return []
    return [name for child in ast.iter_child_nodes(node) for name in _assigned(child)]


def declared(cell: str, by_name: bool = True) -> dict[str, Parameter]:
    """The parameters that a cell sets. Arithmetic is worked out here, but nothing is imported."""
    pure = {name: getattr(builtins, name) for name in _PURE.split()}
    scope: dict[str, Any] = {"__builtins__": pure, "math": math}
    found, lines = {}, cell.encode().split(b"\n")  # `ast` counts columns in bytes
    for statement in statements(cell):
        try:
            lazy = __future__.annotations.compiler_flag
            exec(compile(ast.Module([statement], []), "parameters", "exec", lazy), scope)
        except Exception:  # the kernel will run it, and report it if it is wrong
            for name in _assigned(statement):
                scope.pop(name, None)
        rest = lines[(statement.end_lineno or 1) - 1][statement.end_col_offset :].decode()
        for name in _assigned(statement):
            value = getattr(statement, "value", None)  # a loop or an `if` has none
            source = Expression(ast.unparse(value) if value else name)
            hint = ast.unparse(statement.annotation) if isinstance(statement, ast.AnnAssign) else ""
            found[name] = Parameter(name, source, rest.partition("#")[2].strip(), hint, by_name)
    for name, parameter in found.items():
        if name in scope and is_plain(scope[name]):
            found[name] = replace(parameter, default=scope[name])
    return found


def _literal(value: Any) -> str:
    tree = ast.parse(repr(value))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):  # inf or nan, for which Python has no literal
            node.id = f'float("{node.id}")'
    return f"{value:_}" if type(value) is int and value >= 10_000 else ast.unparse(tree)


def rewritten(cell: str, values: Mapping[str, Any]) -> str:
    """A parameters cell with other values. All else stays, so what is derived from them follows."""
    for name, value in values.items():
        setting = [statement for statement in statements(cell) if name in _assigned(statement)]
        if not setting:
            continue
        lines, last = cell.encode().split(b"\n"), setting[-1]
        match last:
            case (
                ast.Assign(targets=[ast.Name()], value=old) | ast.AnnAssign(value=ast.expr() as old)
            ):
                first, final = old.lineno - 1, (old.end_lineno or 1) - 1
                before, after = lines[first][: old.col_offset], lines[final][old.end_col_offset :]
                lines[first : final + 1] = [before + _literal(value).encode() + after]
            case _:
                lines.insert(last.end_lineno or 1, f"{name} = {_literal(value)}".encode())
        cell = b"\n".join(lines).decode()
    return cell
