"""The ng911 command."""

from __future__ import annotations

import argparse
import atexit
import errno
import gc
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import Any, TextIO

from . import commands
from .errors import Cancelled, InputError
from .resources import version

COULD_NOT_RUN = 2


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 0 ready or done, 1 errors found, 2 could not run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows console may lack a character.
    if argv is None:  # The process is the command's own, not a calling script's.
        gc.disable()  # The jobs that leave cycles behind collect them.
        atexit.register(gc.freeze)  # Or Python would take the data apart, object by object.
        # numpy's own threads would only spin beside ours, in each worker of a region too.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    out, err = _Unbreakable(sys.stdout), _Unbreakable(sys.stderr)
    with redirect_stdout(out), redirect_stderr(err):  # type: ignore[type-var]
        return _run(_parser().parse_args(argv))


class _Unbreakable:
    """A reader that stops early, as `head` does, changes neither the job nor its exit status."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # pythonw has none.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # The second is Windows's.
                raise
            # Python flushes the stream once more as it ends.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)


def _run(arguments: argparse.Namespace) -> int:
    try:
        return arguments.run(arguments)
    except InputError as error:
        print(f"ng911: {error}", file=sys.stderr)
    except (Cancelled, KeyboardInterrupt):
        print("ng911: Canceled.", file=sys.stderr)
    except ModuleNotFoundError as error:
        print(f"ng911: {error}; run it with the Python that came with QGIS.", file=sys.stderr)
    return COULD_NOT_RUN


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ng911", description="Validate and maintain Next Generation 9-1-1 GIS data."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version()}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}")
        if hasattr(command, "add_parser"):
            command.add_parser(subparsers).set_defaults(run=command.run)
    return parser
