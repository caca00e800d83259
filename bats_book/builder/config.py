"""The book's `_config.yml`: checking it, and the options that the build acts on itself."""

import os
import re
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .. import processes
from .files import read_json, read_yaml

# Jupyter Book reads these too, though neither its defaults nor its schema list them.
_UNLISTED = {
    "project",
    "bibtex_reference_style",
    "html.google_analytics_id",
    "html.navbar_footer_text",
    "parse.myst_substitutions",
}
_NOT_APPLIED = {
    "execute.cache": "results are kept in the output folder",
    "execute.eval_regex": "nothing runs while the pages are rendered",
    "execute.raise_on_error": "a failing cell stops the build unless allow_errors is set",
    "execute.show_tb": "a failure is reported by its cell and its error",
}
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
    folder: str  # the source's place in it: "" or "some/path/"

    @property
    def address(self) -> str:
        return f"https://{self.host}/{self.project}"

    @property
    def requirement(self) -> str:
        """What pip installs it by."""
        inner = f"#subdirectory={quote(self.folder.rstrip('/'))}" if self.folder else ""
        return f"git+{self.address}@{quote(self.branch, safe='')}{inner}"

    def file(self, path: str) -> str:
        """The address at which the host shows a file of the book's source."""
        view = "blob" if "github" in self.host or "gitlab" in self.host else "src"
        return f"{self.address}/{view}/{quote(self.branch, safe='')}/{quote(self.folder + path)}"

    @property
    def suits_the_theme(self) -> bool:
        """Whether the theme's buttons know its host."""
        return any(name in self.host for name in ("github", "gitlab", "bitbucket"))


class Config:
    """Checked options. ``notes`` says which of them do not apply, and why."""

    def __init__(self, source: Path) -> None:
        self.notes: list[str] = []
        self.options = self._checked(read_yaml(source / "_config.yml"))
        self.repository = self._repository()
        self._drop_buttons_that_lead_nowhere()
        self._find_files(source)
        for name, reason in self._not_applied():
            self._note(name, reason)

    def get(self, name: str, default: Any = None) -> Any:
        """An option such as ``execute.timeout``."""
        *sections, key = name.split(".")
        found = self.options
        for section in sections:
            found = found.get(section, {})
        return found.get(key, default)

    def excludes(self, notebook: Path) -> bool:
        """Whether a notebook is not to be executed. Patterns match as they do in MyST-NB."""
        patterns = self.get("execute.exclude_patterns", [])
        return any(notebook.match(pattern) for pattern in patterns if pattern)

    def _note(self, name: str, reason: str) -> None:
        self.notes.append(f"{name} in _config.yml does not apply: {reason}")

    def _checked(self, options: dict[str, Any]) -> dict[str, Any]:
        sys.modules.setdefault(processes.SLOW_AND_UNUSED, None)  # type: ignore[arg-type]
        from jupyter_book import config as theirs

        schema, defaults = read_json(theirs.PATH_JSON_SCHEMA), read_yaml(theirs.PATH_YAML_DEFAULT)
        options = self._tidied(options, schema["properties"], defaults, "")
        for error in theirs.get_validator().iter_errors(options):
            raise ValueError(f"{'.'.join(map(str, error.path))} in _config.yml: {error.message}")
        return options

    def _tidied(
        self, options: Mapping[str, Any], schema: Any, defaults: Any, prefix: str
    ) -> dict[str, Any]:
        """The known options that have a value. One item may stand for a list, a year for text."""
        tidy: dict[str, Any] = {}
        for key, value in options.items():
            name, rule = f"{prefix}{key}", schema.get(key, {})
            if key not in schema and key not in defaults and name not in _UNLISTED:
                self._note(name, "Jupyter Book has no such option")
            elif isinstance(value, dict) and "properties" in rule:
                tidy[key] = self._tidied(value, rule["properties"], defaults[key], f"{name}.")
            elif isinstance(value, str) and "items" in rule:
                tidy[key] = [value]
            elif rule.get("type") == "string" and not isinstance(value, list | dict | bool | None):
                tidy[key] = str(value)
            elif value is not None:
                tidy[key] = value
        return tidy

    def _repository(self) -> Repository | None:
        url = os.environ.get("BATS_BOOK_REPOSITORY") or self.get("repository.url")
        if not url:
            return None
        if not (found := _REPOSITORY.fullmatch(url)):
            raise ValueError(
                f"the repository URL must be like https://github.com/OWNER/NAME, got {url!r}"
            )
        if found["host"] != "github.com":
            self.notes.append("the chapters get Binder and Colab buttons only on github.com")
        folder = self.get("repository.path_to_book", "").removeprefix(".").strip("/")
        branch = self.get("repository.branch") or "main"
        return Repository(found["host"], found["project"], branch, folder and f"{folder}/")

    def _drop_buttons_that_lead_nowhere(self) -> None:
        if self.repository and self.repository.suits_the_theme:
            return
        for section, keys in _BUTTONS.items():
            for key in keys:
                if self.options.get(section, {}).pop(key, None):
                    reason = "it needs a repository.url on GitHub, GitLab or Bitbucket"
                    self._note(f"{section}.{key}", reason)

    def _find_files(self, source: Path) -> None:
        """A path may start in `book/`, as the pages' do, or beside `_config.yml`."""

        def found(path: str, pattern: str = "") -> str:
            def holds(folder: Path) -> bool:
                return any((folder / path).glob(pattern)) if pattern else (folder / path).is_file()

            return str(source / path) if holds(source) and not holds(source / "book") else path

        if logo := self.get("logo"):
            self.options["logo"] = found(logo)
        if favicon := self.get("html.favicon"):
            self.options["html"]["favicon"] = found(favicon)
        if bibliographies := self.get("bibtex_bibfiles"):
            self.options["bibtex_bibfiles"] = list(map(found, bibliographies))
        extensions = self.get("sphinx.local_extensions", {})
        for name, folder in extensions.items():
            extensions[name] = found(str(folder), f"{name}*")

    def _not_applied(self) -> Iterator[tuple[str, str]]:
        for name, reason in _NOT_APPLIED.items():
            if self.get(name):
                yield name, reason
        if self.get("execute.execute_notebooks", "cache") not in ("cache", "force"):
            yield "execute.execute_notebooks", "a chapter runs whenever it has changed"
        for key in self.get("sphinx.config", {}):
            if str(key).startswith("nb_execution_"):
                yield f"sphinx.config.{key}", "only the section 'execute' steers the notebooks"
        if self.get("sphinx.recursive_update") is False:
            yield "sphinx.recursive_update", "sphinx.config always adds to the other options"
        if self.get("latex.latex_documents.targetname", "bats-book.tex") != "bats-book.tex":
            yield "latex.latex_documents.targetname", "the PDF is always bats-book.pdf"
        *others, deepnote = (self.get(f"launch_buttons.{k}") for k in _BUTTONS["launch_buttons"])
        if deepnote and not any(others):
            yield "launch_buttons.deepnote_url", "the theme shows it only beside another button"
