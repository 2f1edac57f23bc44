"""The `snap-comcsc` command. Each subcommand is a module with `add_parser(subparsers)`."""

from __future__ import annotations

import argparse
import io
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ..base.errors import ComcscError
from ..base.version import __version__
from .options import UsageError

_COMMANDS = ("filter", "stack", "demo", "compare", "components", "snap", "learn", "train")
_NEGATIVE = re.compile(
    r"-(\d+\.?\d*(e[-+]?\d+)?|\.\d+(e[-+]?\d+)?|inf|infinity|nan)", re.IGNORECASE
)

# Abbreviations that worked in a release, and that a newer option has made ambiguous.
_ABBREVIATIONS = {
    "filter": {"--o": "--overwrite", "--st": "--strength", "--w": "--width"},
    "components": {"--a": "--atoms"},
    "train": {"--st": "--steps"},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _with_negative_values(words: Sequence[str]) -> list[str]:
    """Join an option to a value such as -3.4e+38, which argparse would take for another option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and _NEGATIVE.fullmatch(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _spelt_out(words: Sequence[str]) -> list[str]:
    full = _ABBREVIATIONS.get(words[0], {}) if words else {}
    parts = (word.partition("=") for word in words)
    return [full.get(option, option) + sign + value for option, sign, value in parts]


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a log's code page may lack a letter
    parser = _Parser(prog="snap-comcsc", description="Filter the phase of radar interferograms.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    words = sys.argv[1:] if argv is None else list(argv)
    for name in [word for word in words[:1] if word in _COMMANDS] or _COMMANDS:
        import_module(f".{name}", __name__).add_parser(subparsers)
    arguments = parser.parse_args(_with_negative_values(_spelt_out(words)))
    try:
        return int(arguments.run(arguments) or 0)
    except (ComcscError, OSError, MemoryError) as error:
        message = " ".join(str(error).splitlines()) or "out of memory; use fewer --threads"
        print(f"snap-comcsc: error: {message}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        print("snap-comcsc: interrupted", file=sys.stderr)
        return 130
