"""The `bats-book` command. It exits 1 on a failure or drift, and 2 on bad input."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import util
from pathlib import Path
from typing import Any, NoReturn

from . import BuildError
from .processes import spare_the_collector


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def parse(words: Sequence[str]) -> argparse.Namespace:
    """The command's arguments."""
    top = _Parser(prog="bats-book", description="Build, check and read the book.")
    commands = top.add_subparsers(dest="command", required=True, prog=top.prog)
    build, check, serve, copy = (
        commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in {
            "build": "execute the notebooks and build the site",
            "check": "compare a build's claims with the committed expectation",
            "serve": "read the built book on this machine",
            "copy": "make a book of your own, to edit and publish",
        }.items()
    )
    folder: dict[str, Any] = {"type": Path, "metavar": "DIR"}
    for command in build, check, serve:
        command.add_argument("--out", default="_build", help="where it is built (_build)", **folder)
    for command in build, check:
        text = "the book's source (this folder if it holds one, else the installed book)"
        command.add_argument("--source", help=text, **folder)
    option = build.add_argument
    repeated = partial(option, action="append", default=[])
    option("--quick", action="store_true", help="small runs; the pages say so")
    repeated("--only", metavar="NOTEBOOK", help="execute just this one: 03_flat_ucb, flat or 3")
    repeated("-p", nargs=2, metavar=("NAME", "VALUE"), dest="pairs", help="set a parameter")
    repeated("-f", type=Path, metavar="FILE", dest="files", help="read parameters from YAML")
    option("--pdf", action="store_true", help="also make bats-book.pdf; needs TeX")
    option("--no-cache", action="store_true", help="reuse no earlier result")
    option("--allow-warnings", action="store_true", help="publish in spite of Sphinx's warnings")
    option("--scheduler", metavar="ADDRESS", help="send the sweeps to this Dask scheduler")
    check.add_argument("--update", action="store_true", help="make this build the expectation")
    serve.add_argument("--port", type=int, default=8000, help="the port (8000); 0 picks a free one")
    copy.add_argument("target", help="where to put it", **folder)

    # A space before each value of -p keeps argparse from taking -1e-3 for an option.
    values = {at + 2 for at, word in enumerate(words) if word == "-p"}
    spaced = (f" {w}" if at in values and w[:2] != "--" else w for at, w in enumerate(words))
    options = top.parse_args(list(spaced))
    options.pairs = {
        name: value.removeprefix(" ") for name, value in vars(options).get("pairs", [])
    }
    return options


def _serve(site: Path, port: int) -> None:
    if not (site / "index.html").exists():
        raise ValueError(f"{site.parent} holds no book; run 'bats-book build' first")
    handler = partial(SimpleHTTPRequestHandler, directory=str(site))
    try:
        server = ThreadingHTTPServer(("127.0.0.1", port), handler)
    except (OSError, OverflowError) as error:
        raise ValueError(f"cannot use port {port}: {error}; try --port 0") from None
    with server:
        print(f"the book is at http://127.0.0.1:{server.server_port}/ (Ctrl-C stops)", flush=True)
        server.serve_forever()


def _run(options: argparse.Namespace) -> int:
    if options.command == "serve":
        _serve(options.out / "html", options.port)
        return 0
    if not all(map(util.find_spec, ("jupyter_book", "papermill", "matplotlib"))):
        raise ValueError("this command needs the package's 'book' extra: pip install '.[book]'")
    from .builder import building, checking, copying, source

    named = vars(options).get("source")
    book = source.locate(named) if named else source.locate(Path(), *source.INSTALLED)
    if options.command == "check":
        return 0 if checking.check(book, options.out, options.update) else 1
    if options.command == "copy":
        copying.copy(book, options.target)
    else:
        building.build(book, options)
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    spare_the_collector()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    site = None  # the one that a build is to replace
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        if options.command == "build":
            site = options.out / "html"
        return _run(options)
    except (ValueError, TypeError, OSError) as error:
        message, status = " ".join(str(error).splitlines()), 2
    except BuildError as error:
        message, status = str(error), 1
    except KeyboardInterrupt:
        message, status = "interrupted", 130
    finally:
        signal.signal(signal.SIGTERM, before)
    if site and os.path.exists(site / "index.html"):
        print(f"note: nothing was published, so {site} still holds an earlier build", flush=True)
    print(f"bats-book: {message}", file=sys.stderr)
    return status
