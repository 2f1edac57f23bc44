"""The `snap-comcsc` command. Each subcommand is a module with `add_parser(subparsers)`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ..base.errors import ComcscError
from ..base.version import __version__

_COMMANDS = ("filter", "demo", "compare", "components", "snap", "learn", "train")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return the exit status."""
    parser = _Parser(prog="snap-comcsc", description="Filter the phase of radar interferograms.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    words = sys.argv[1:] if argv is None else list(argv)
    for name in [word for word in words[:1] if word in _COMMANDS] or _COMMANDS:
        import_module(f".{name}", __name__).add_parser(subparsers)
    arguments = parser.parse_args(words)
    try:
        return int(arguments.run(arguments) or 0)
    except (ComcscError, OSError, MemoryError) as error:
        message = " ".join(str(error).splitlines()) or "out of memory; use fewer --threads"
        print(f"snap-comcsc: error: {message}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("snap-comcsc: interrupted", file=sys.stderr)
        return 130
