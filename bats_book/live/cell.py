"""Running an editable cell in the browser's Python, after just what it needs of the earlier cells.

A whole chapter would take hours there. So its code is cut into top-level statements, and only those
run that set or change a name which the cell reads, and so on upwards.
"""

import ast
import dis
import json
import linecache
import re
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import count
from types import CodeType
from typing import Any

OWN, EARLIER = "your cell", "an earlier cell"  # what a traceback calls them
_NUMBERS = count(1)
_LOADS = "LOAD_NAME", "LOAD_GLOBAL"
_DEFINITIONS = ast.FunctionDef, ast.ClassDef
_IMPORTS = ast.Import, ast.ImportFrom


def _parsed(source: str, file: str) -> list[ast.stmt]:
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    return ast.parse(source, file).body


def _globals(code: CodeType) -> set[str]:
    inner = (_globals(each) for each in code.co_consts if isinstance(each, CodeType))
    return {op.argval for op in dis.get_instructions(code) if op.opname in _LOADS}.union(*inner)


class Step:
    """Some code, and what it does with the notebook's names."""

    def __init__(self, file: str, *nodes: ast.stmt) -> None:
        self.node = nodes[0] if len(nodes) == 1 else ast.Module([*nodes], [])
        self.code = compile(ast.Module([*nodes], []), file, "exec")

    @cached_property
    def names(self) -> tuple[set[str], set[str], set[str]]:
        """Those that it sets, those that it reads first, and those that its functions read."""
        sets, reads, later = set[str](), set[str](), set[str]()
        for op in dis.get_instructions(self.code):
            if op.opname in ("STORE_NAME", "STORE_GLOBAL"):
                sets.add(op.argval)
            elif op.opname in _LOADS:
                reads |= {op.argval} - sets
            elif isinstance(op.argval, CodeType) and op.argval.co_name == "<genexpr>":
                reads |= _globals(op.argval) - sets
            elif isinstance(op.argval, CodeType):
                later |= _globals(op.argval)
        return sets, reads, later - sets

    def changes(self, name: str, is_imported: bool) -> bool:
        """As ``name[k] = 1`` and ``name.append(1)`` do. Of a module's calls, only a seed counts."""
        for node in () if isinstance(self.node, _DEFINITIONS) else ast.walk(self.node):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
                node = node.value.func
                if is_imported and getattr(node, "attr", "") != "seed":
                    continue
            elif not isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
                continue
            if re.match(rf"{name}[.[]", ast.unparse(node)):
                return True
        return False


@cache
def _steps(source: str) -> list[Step]:
    """An import is a step for each name. IPython's own lines are left out."""
    file, nodes = f"{EARLIER} ({next(_NUMBERS)})", list[ast.stmt]()
    with suppress(SyntaxError):
        for node in _parsed(re.sub(r"(?m)^[%!].*", "", source), file):
            if isinstance(node, _IMPORTS):
                kind: Any = type(node)
                nodes += (kind(**vars(node) | {"names": [each]}) for each in node.names)
            else:
                nodes.append(node)
        return [Step(file, node) for node in nodes]
    return []


def needed(source: str, earlier: Sequence[str]) -> list[Step]:
    """What must run before a cell, in order."""
    steps = [step for each in earlier for step in _steps(each)]
    imports = (step for step in steps if isinstance(step.node, _IMPORTS))
    imported = {name for step in imports for name in step.names[0]}

    def sources(name: str, before: int) -> Iterator[int]:
        for at in (at for at in reversed(range(before)) if name in steps[at].code.co_names):
            is_set = name in steps[at].names[0]
            if is_set or steps[at].changes(name, name in imported):
                yield at
            if is_set and not isinstance(steps[at].node, ast.If | ast.For | ast.While | ast.Try):
                return

    _, reads, later = Step(OWN, *_parsed(source, OWN)).names
    # Each name comes with where it is read, and where a function that it holds may be called.
    wanted, kept = [(name, len(steps), len(steps)) for name in reads | later], set()
    for name, before, called in wanted:
        for at in sources(name, before):
            kept.add(at)
            node, (_, reads, later) = steps[at].node, steps[at].names
            for place in {called} if isinstance(node, ast.FunctionDef) else {at, called}:
                more = {(each, at, place) for each in reads}
                more |= {(each, place, called) for each in later}
                wanted += more.difference(wanted)
    return [steps[at] for at in sorted(kept)]


def run(source: str, earlier: Sequence[str], question: str = "") -> str:
    """Run a cell afresh, and then a ``question``. Returns its ``answer`` or an error, as JSON."""
    names: dict[str, Any] = {"__name__": "__main__"}
    try:
        for step in needed(source, earlier):
            exec(step.code, names)
        nodes = _parsed(source, OWN)
        last = nodes.pop() if nodes and isinstance(nodes[-1], ast.Expr) else None
        exec(Step(OWN, *nodes).code, names)
        if last:  # its value is shown, as in a notebook
            exec(compile(ast.Interactive([last]), OWN, "single"), names)
        exec(question, names)
        return json.dumps({"answer": names["answer"] if question else None})
    except BaseException as error:
        told = traceback.TracebackException.from_exception(error)
        own = [frame for frame in told.stack if frame.filename == OWN]
        told.stack[:] = own or [frame for frame in told.stack if EARLIER in frame.filename]
        return json.dumps({"error": "".join(told.format(chain=False))})
    finally:
        print(end="", flush=True)
