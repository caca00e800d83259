"""The `bats-book` command. It exits 1 on a failure or drift, and 2 on bad input."""

import argparse
import signal
import sys
from collections.abc import Sequence
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib import metadata, util
from pathlib import Path
from typing import Any, NoReturn

from .. import checks
from . import BuildError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see '{self.prog} --help')")


def parser() -> argparse.ArgumentParser:
    """The command's arguments."""
    top = _Parser(prog="bats-book", description="Build, check and read the book.")
    top.add_argument("--version", action="version", version=metadata.version("bats-book"))
    commands = top.add_subparsers(dest="command", required=True)
    build, check, serve, copy = (
        commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in {
            "build": "execute the notebooks and build the site",
            "check": "compare a build's claims with the committed expectation",
            "serve": "read the built book on this machine",
            "copy": "copy the notebooks and pages out for editing",
        }.items()
    )
    folder: dict[str, Any] = {"type": Path, "metavar": "DIR"}
    for command in build, check, serve:
        command.add_argument(
            "--out", default="_build", help="the build's folder (_build)", **folder
        )
    for command in build, check:
        text = "the book's source (this folder if it holds one, else the installed book)"
        command.add_argument("--source", help=text, **folder)
    option = build.add_argument
    repeated = partial(option, action="append", default=[])
    option("--quick", action="store_true", help="small runs; the pages say so")
    repeated("--only", metavar="NOTEBOOK", help="execute just this one: 04_bast, bast or 4")
    repeated("-p", nargs=2, metavar=("NAME", "VALUE"), dest="pairs", help="set a parameter")
    repeated("-f", type=Path, metavar="FILE", dest="files", help="read parameters from YAML")
    option("--pdf", action="store_true", help="also make bats-book.pdf; needs TeX")
    option("--no-cache", action="store_true", help="reuse no earlier result")
    option("--scheduler", metavar="ADDRESS", help="send the sweeps to this Dask scheduler")
    check.add_argument("--update", action="store_true", help="make this build the expectation")
    serve.add_argument("--port", type=int, default=8000, help="the port (8000); 0 picks a free one")
    copy.add_argument("target", help="where to put them", **folder)
    return top


def _serve(site: Path, port: int) -> None:
    if not (site / "index.html").exists():
        raise ValueError(f"{site.parent} holds no book; run 'bats-book build' first")
    handler = partial(SimpleHTTPRequestHandler, directory=str(site))
    try:
        server = ThreadingHTTPServer(
            ("127.0.0.1", checks.integer("--port", port, 0, 65535)), handler
        )
    except OSError as error:
        raise ValueError(f"cannot use port {port}: {error.strerror}; try --port 0") from None
    with server:
        print(f"the book is at http://127.0.0.1:{server.server_port}/ (Ctrl-C stops)", flush=True)
        server.serve_forever()


def _run(options: argparse.Namespace) -> int:
    if options.command == "serve":
        _serve(options.out / "html", options.port)
        return 0
    if not all(map(util.find_spec, ("jupyter_book", "papermill", "matplotlib"))):
        raise ValueError("this command needs the package's 'book' extra: pip install '.[book]'")
    from . import building, checking, source

    if options.command == "copy":
        source.copy(source.locate(), options.target)
        print(f"copied; edit the files in {options.target}, and run 'bats-book build' there")
    elif options.command == "check":
        return int(not checking.check(source.locate(options.source), options.out, options.update))
    else:
        building.build(
            source.locate(options.source),
            options.out,
            quick=options.quick,
            only=options.only,
            settings=[*map(source.read_yaml, options.files), dict(options.pairs)],
            pdf=options.pdf,
            reuse=not options.no_cache,
            scheduler=options.scheduler,
        )
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _run(parser().parse_args(arguments))
    except (ValueError, TypeError, OSError) as error:
        message, status = " ".join(str(error).splitlines()), 2
    except BuildError as error:
        message, status = f"{error}\nThe last good build, if any, is untouched.", 1
    except KeyboardInterrupt:
        message, status = "interrupted", 130
    finally:
        signal.signal(signal.SIGTERM, before)
    print(f"bats-book: {message}", file=sys.stderr)
    return status
