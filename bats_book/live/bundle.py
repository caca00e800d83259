"""Joining the modules of `web/` into one plain script, since file:// forbids loading modules."""

import re
from pathlib import Path

WEB = Path(__file__).with_name("web")
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:async )?(?:const|function|class) (\w+))", re.MULTILINE)


def bundle(entry: str) -> str:
    """A module, after all that it imports. Each keeps a scope of its own."""
    scopes: dict[str, str] = {}

    def add(name: str) -> None:
        source = (WEB / name).read_text("utf-8")
        for _, needed in _IMPORT.findall(source):
            if needed not in scopes:
                add(needed)
        exported = ", ".join(each for _, each in _EXPORT.findall(source))
        body = _EXPORT.sub(r"\1", _IMPORT.sub(r'const \1 = modules["\2"];', source))
        scopes[name] = f'modules["{name}"] = (() => {{\n{body}\nreturn {{ {exported} }};\n}})();\n'

    add(entry)
    return f'"use strict";\n{{\nconst modules = {{}};\n{"".join(scopes.values())}}}\n'
