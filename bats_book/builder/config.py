"""The book's `_config.yml`: checking it, and the options that the build acts on itself."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from jupyter_book import config as jupyter_book

from .files import read_json, read_yaml
from .notebook import Notebook

_NOT_APPLIED = ("cache", "eval_regex", "raise_on_error", "show_tb")  # in the section `execute`
_ENVIRONMENTS = "environment.yml", "binder", ".binder"
_REPOSITORY = re.compile(r"https://(?P<host>[\w.-]+)/(?P<project>[\w.-]+(/[\w.-]+?)+?)(\.git)?/?")


@dataclass(frozen=True)
class Repository:
    """Where the book's source is published."""

    host: str
    project: str  # "owner/name"
    branch: str
    folder: str = ""  # the source's place in it: "" or "some/path/"
    suits_binder: bool = True  # Binder looks for an environment only at the top

    @property
    def address(self) -> str:
        return f"https://{self.host}/{self.project}"

    @property
    def requirement(self) -> str:
        """What pip installs it by."""
        inner = f"#subdirectory={quote(self.folder.rstrip('/'))}" if self.folder else ""
        return f"git+{self.address}@{quote(self.branch)}{inner}"

    def file(self, path: str) -> str:
        """The address at which the host shows a file of the book's source."""
        view = "blob" if "github" in self.host or "gitlab" in self.host else "src"
        return f"{self.address}/{view}/{quote(self.branch)}/{quote(self.folder + path)}"


class Config:
    """Options that meet Jupyter Book's schema."""

    def __init__(self, source: Path) -> None:
        path, schema = source / "_config.yml", read_json(jupyter_book.PATH_JSON_SCHEMA)
        self.source = source
        self.options = _tidied(read_yaml(path), read_yaml(path, as_typed=True), schema)
        for error in jupyter_book.get_validator().iter_errors(self.options):
            raise ValueError(f"{'.'.join(map(str, error.path))} in _config.yml: {error.message}")
        self.repository = self._repository()

    def get(self, name: str, default: Any = None) -> Any:
        """An option such as ``execute.timeout``."""
        *sections, key = name.split(".")
        found = self.options
        for section in sections:
            found = found.get(section, {})
        return found.get(key, default)

    def execution(self, notebook: Notebook) -> dict[str, Any]:
        """How to run a notebook, in MyST-NB's words. As there, its own metadata wins."""
        patterns = filter(None, self.get("execute.exclude_patterns", []))
        usual = "force" if self.get("execute.execute_notebooks") == "force" else "cache"
        options = {
            "mode": "off" if any(map(notebook.path.match, patterns)) else usual,
            "timeout": self.get("execute.timeout", -1),
            "allow_errors": self.get("execute.allow_errors", False),
            "in_temp": self.get("execute.run_in_temp", False),
            "output_stderr": self.get("execute.stderr_output", "show"),
            "remove_code_outputs": False,
        }
        for key in "output_stderr", "remove_code_outputs":
            options[key] = self.get(f"sphinx.config.nb_{key}", options[key])
        own = notebook.content["metadata"].get("mystnb", {})
        return options | {key.removeprefix("execution_"): value for key, value in own.items()}

    def _repository(self) -> Repository | None:
        url = os.environ.get("BATS_BOOK_REPOSITORY") or self.get("repository.url")
        if not url:
            return None
        if not (found := _REPOSITORY.fullmatch(url)):  # not quoted, as it may hold a token
            raise ValueError("the repository's URL must be like https://github.com/OWNER/NAME")
        parts = Path(self.get("repository.path_to_book", "").strip("/")).parts
        folder, branch = "".join(f"{part}/" for part in parts), self.get("repository.branch")
        top = self.source.joinpath(*[".."] * len(parts))
        binder = not parts or any((top / name).exists() for name in _ENVIRONMENTS)
        return Repository(found["host"], found["project"], branch or "main", folder, binder)

    def notes(self) -> Iterator[str]:
        """What does not work as the options say."""
        names = [f"execute.{key}" for key in _NOT_APPLIED if self.get(f"execute.{key}")]
        names += [key for key in self.get("sphinx.config", {}) if "nb_execution_" in str(key)]
        if self.get("execute.execute_notebooks", "cache") not in ("cache", "force"):
            names.append("execute.execute_notebooks")
        for name in names:
            yield f"{name} in _config.yml does not apply, since papermill runs the notebooks"
        if self.repository and not (self.source / "pyproject.toml").exists():
            yield "readers cannot install this book: unlike a new copy, it has no pyproject.toml"


def _tidied(options: Mapping[str, Any], typed: Any, schema: Any) -> dict[str, Any]:
    """The options that have a value. Text is as typed, so 1.10 stays; one item makes a list."""
    tidy: dict[str, Any] = {}
    for key, value in options.items():
        rule = schema["properties"].get(key, {})
        if value is None:
            continue
        if isinstance(value, dict) and "properties" in rule:
            value = _tidied(value, typed.get(key, {}), rule)
        elif isinstance(value, str) and "items" in rule:
            value = [value]
        elif rule.get("type") == "string":
            value = typed.get(key, value)
        tidy[key] = value
    return tidy
