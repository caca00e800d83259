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
_BUTTONS = {  # those that lead to the repository
    "html": ["use_repository_button", "use_edit_page_button", "use_issues_button"],
    "launch_buttons": ["binderhub_url", "jupyterhub_url", "colab_url", "thebe", "deepnote_url"],
}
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

    @property
    def suits_the_theme(self) -> bool:
        """Whether the theme's buttons know its host."""
        return any(name in self.host for name in ("github", "gitlab", "bitbucket"))


class Config:
    """Options that meet Jupyter Book's schema. ``notes`` says which do not apply, and why."""

    def __init__(self, source: Path) -> None:
        path, schema = source / "_config.yml", read_json(jupyter_book.PATH_JSON_SCHEMA)
        self.source = source
        self.options = _tidied(read_yaml(path), read_yaml(path, as_typed=True), schema)
        for error in jupyter_book.get_validator().iter_errors(self.options):
            raise ValueError(f"{'.'.join(map(str, error.path))} in _config.yml: {error.message}")
        self.repository = self._repository()
        self.notes = [*self._notes(), *self._drop_buttons_that_lead_nowhere()]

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
        folder = self.get("repository.path_to_book", "").removeprefix("./").strip("/")
        parts = Path(folder).parts
        top = self.source.joinpath(*[".."] * len(parts))
        homes = "environment.yml", "binder", ".binder"
        return Repository(
            found["host"],
            found["project"],
            self.get("repository.branch") or "main",
            "".join(f"{part}/" for part in parts),
            not parts or any((top / home).exists() for home in homes),
        )

    def _notes(self) -> Iterator[str]:
        names = [f"execute.{key}" for key in _NOT_APPLIED if self.get(f"execute.{key}")]
        names += [key for key in self.get("sphinx.config", {}) if "nb_execution_" in str(key)]
        if self.get("execute.execute_notebooks", "cache") not in ("cache", "force"):
            names.append("execute.execute_notebooks")
        for name in names:
            yield f"{name} in _config.yml does not apply, since papermill runs the notebooks"
        if not self.repository:
            return
        if self.repository.host != "github.com":
            yield "the chapters get Binder and Colab buttons only on github.com"
        elif not self.repository.suits_binder:
            yield "Binder needs an environment.yml at the repository's top, so it gets no button"
        if not (self.source / "pyproject.toml").exists():
            yield "readers cannot install this book: unlike a new copy, it has no pyproject.toml"

    def _drop_buttons_that_lead_nowhere(self) -> Iterator[str]:
        if self.repository and self.repository.suits_the_theme:
            return
        for section, keys in _BUTTONS.items():
            for key in keys:
                if self.options.get(section, {}).pop(key, None):
                    yield f"{section}.{key} needs a repository.url on GitHub, GitLab or Bitbucket"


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
