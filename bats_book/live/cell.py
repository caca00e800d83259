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
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import count
from types import CodeType
from typing import Any, cast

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

    @cached_property
    def parts(self) -> tuple[list[str], list[ast.Call]]:
        """What it changes in place, as in ``x[k] = 1`` and ``x.append(1)``; and its calls."""
        nodes = list(ast.walk(self.node))
        calls = [node for node in nodes if isinstance(node, ast.Call)]
        bare = [node.value for node in nodes if isinstance(node, ast.Expr)]
        members = (node for node in nodes if isinstance(node, ast.Attribute | ast.Subscript))
        changed = [ast.unparse(node) for node in members if not isinstance(node.ctx, ast.Load)]
        changed += (name for node in nodes if isinstance(node, ast.Global) for name in node.names)
        for call in calls:
            method = getattr(call.func, "attr", "")
            if method and (call in bare or method.startswith("pop")):
                changed += map(ast.unparse, call.args if method == "shuffle" else [call.func])
        return changed, calls

    def changes(self, functions: Mapping[str, "Step"], modules: set[str]) -> set[str]:
        """The names behind those, also through the notebook's functions. Of a module, a seed."""
        changed, calls = self.parts
        roots = {each: re.split(r"\W", each)[0] for each in changed}
        found = {root for each, root in roots.items() if root not in modules or "seed" in each}
        for call in calls:
            if called := functions.get(name := getattr(call.func, "id", "")):
                inner = called.changes({k: v for k, v in functions.items() if k != name}, modules)
                pairs = zip(cast(ast.FunctionDef, called.node).args.args, call.args, strict=False)
                found |= {ast.unparse(given) for each, given in pairs if each.arg in inner}
                codes = (each for each in called.code.co_consts if isinstance(each, CodeType))
                found |= inner.difference(*(each.co_varnames + each.co_cellvars for each in codes))
        return found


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
    functions = {s.node.name: s for s in steps if isinstance(s.node, ast.FunctionDef)}
    changes = [
        () if isinstance(s.node, _DEFINITIONS) else s.changes(functions, imported) for s in steps
    ]

    def sources(name: str, before: int) -> Iterator[int]:
        for at in reversed(range(before)):
            is_set = name in steps[at].code.co_names and name in steps[at].names[0]
            if is_set or name in changes[at]:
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
