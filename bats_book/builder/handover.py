"""Lets `jupyter-book build .` make the site.

Jupyter Book reads its pages before an extension could write them. So this extension, which
`_config.yml` lists, hands over to `bats-book build`; and that calls Jupyter Book on the stage.
"""

import signal
import subprocess
import sys
from typing import Any

import click

from . import PRIVATE
from .source import locate


def setup(app: Any) -> None:
    """Called by Sphinx. It ends the program: Jupyter Book would go on to build the bare pages."""
    options, out = click.get_current_context().params, app.outdir.parent
    if options["builder"] not in ("html", "pdflatex") or options["config"] or options["toc"]:
        stage = out / PRIVATE / "stage"
        sys.exit(f"With these options, build the book first, and then run Jupyter Book on {stage}")
    source = locate(app.srcdir, app.srcdir.parent)
    command = [sys.executable, "-m", "bats_book", "build", f"--source={source}", f"--out={out}"]
    signal.signal(signal.SIGINT, lambda *_: None)  # the build hears Ctrl-C too, and tidies up
    sys.exit(subprocess.call([*command, "--pdf"] if options["builder"] == "pdflatex" else command))
