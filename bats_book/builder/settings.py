"""The stage's `_config.yml`: the book's own, with what every build needs."""

from copy import deepcopy
from pathlib import Path
from typing import Any

from sphinx.util import texescape

from . import note
from .config import Config
from .files import digest

EXTRA = "_extra"  # what the site gets as it is; all pages would load a script in `_static`
# Warnings fail a build, but not these, which ordinary notebooks cause.
_HARMLESS = [
    "myst.domains",  # as in every Jupyter Book
    "myst.header",  # a heading that skips a level
    "misc.highlighting_failure",
    "myst-nb.lexer",  # a notebook that never ran does not know its language
    "mystnb.unknown_mime_type",  # `chapters` has a note for these two
    "mystnb.mime_priority",
]
_BUTTONS = "use_repository_button", "use_edit_page_button", "use_issues_button"
_SYNTAX = ["attrs_inline", "colon_fence", "dollarmath"]  # what `pages` writes
_USUAL_SYNTAX = ["linkify", "substitution", "tasklist"]  # the rest of Jupyter Book's default


def for_the_stage(config: Config, **ours: Any) -> dict[str, Any]:
    """``ours`` are the settings of our Sphinx extension."""
    options, public = deepcopy(config.options), config.repository
    parse, sphinx, html = (options.setdefault(name, {}) for name in ("parse", "sphinx", "html"))
    settings = sphinx.setdefault("config", {})
    sphinx["recursive_update"] = True  # or `html_theme_options` would wipe out the other options
    others = [name for name in sphinx.get("extra_extensions", []) if __package__ not in name]
    sphinx["extra_extensions"] = [*others, f"{__package__}.extension"]
    settings |= {**ours, "bats_source_folder": public.folder if public else ""}

    options["repository"] = {"url": ""}  # or Jupyter Book's own would take its place
    if public:
        html.setdefault(
            "extra_footer", f'<p>Source: <a href="{public.address}">{public.address}</a></p>'
        )
    if public and any(name in public.host for name in ("github", "gitlab", "bitbucket")):
        options["repository"] = {"url": public.address, "branch": public.branch}
    elif any([options.pop("launch_buttons", None), *(html.pop(key, None) for key in _BUTTONS)]):
        note("the theme's buttons need a repository.url on GitHub, GitLab or Bitbucket")

    # A list in `sphinx.config` takes the place of Jupyter Book's own, so ours goes where it counts.
    has_extra = ours["bats_live_folder"] or ours.get("bats_python_folder")
    parse.setdefault("myst_enable_extensions", _USUAL_SYNTAX)
    for usual, name, more in [
        (parse, "myst_enable_extensions", _SYNTAX),
        (options, "exclude_patterns", ["notebooks"]),  # those are for download
        (settings, "suppress_warnings", _HARMLESS),
        (settings, "html_extra_path", [EXTRA] if has_extra else []),
    ]:
        home = settings if name in settings else usual
        home[name] = [*(home.get(name) or []), *more]

    # papermill has run the notebooks, and not even one's own metadata may have it run again.
    options["execute"] = {"stderr_output": config.get("execute.stderr_output", "show")}
    settings |= {"nb_execution_mode": "off", "nb_execution_excludepatterns": ["*"]}
    settings["nb_render_markdown_format"] = "myst"

    # Jupyter Book documents these two options, but does not pass them on.
    settings.setdefault("myst_dmath_double_inline", parse.get("myst_dmath_double_inline", True))
    if style := options.get("bibtex_reference_style"):
        settings["bibtex_reference_style"] = style
    if title := options.get("title"):  # Jupyter Book would hand it to TeX as code
        texescape.init()
        document = options.setdefault("latex", {}).setdefault("latex_documents", {})
        document.setdefault("title", texescape.escape(title, "xelatex"))
    _find_files(options, config.source)
    return options


def _find_files(options: dict[str, Any], source: Path) -> None:
    """A path may start in `book/`, as the pages' do, or beside `_config.yml`."""

    def found(path: str) -> str:
        for file in source / "book" / path, source / path:
            if file.is_file():  # it may be off the stage, where nothing would notice an edit
                options["sphinx"]["config"]["bats_made_by"] += digest(file)
                return str(file)
        return path

    for section, key in (options, "logo"), (options["html"], "favicon"):
        if key in section:
            section[key] = found(section[key])
    if "bibtex_bibfiles" in options:
        options["bibtex_bibfiles"] = list(map(found, options["bibtex_bibfiles"]))
    extensions = options["sphinx"].get("local_extensions", {})
    for name, folder in extensions.items():
        is_in_book = any((source / "book" / str(folder)).glob(f"{name}*"))
        extensions[name] = str(folder if is_in_book else source / str(folder))
