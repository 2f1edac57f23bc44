"""`snap-comcsc snap`: set up the SNAP plugin, and convert graphs."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..base.errors import ComcscError
from ..base.settings import METHODS, Settings

_OPERATORS = "ComCSC-GR, ComCSC and ComCSC-Stack"


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "snap",
        help="add the filters to ESA SNAP",
        description=f"Add {_OPERATORS} to gpt, Graph Builder and Desktop.",
    )
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    def action(
        name: str, run: Callable[[argparse.Namespace], int | None], text: str
    ) -> Callable[..., object]:
        parser: argparse.ArgumentParser = actions.add_parser(name, help=text, description=text)
        parser.set_defaults(run=run)
        return parser.add_argument

    install = action("install", _install, "configure SNAP for this Python and add the operators")
    uninstall = action("uninstall", _uninstall, "remove what install added")
    doctor = action("doctor", _doctor, "check the set-up, and name the fix for what is broken")
    for add in (install, uninstall, doctor):
        add(
            "--snap-home",
            type=Path,
            metavar="DIR",
            help="the folder that holds bin/gpt (default: SNAP_HOME, PATH, or the usual places)",
        )
        add("--user-dir", type=Path, metavar="DIR", help="SNAP's user folder (default: ~/.snap)")
    install("-y", "--yes", action="store_true", help="replace another Python without asking")

    nbm = action("nbm", _nbm, "write the module for SNAP's plugin manager")
    nbm(
        "-o",
        "--output",
        type=Path,
        default=Path("snap-comcsc.nbm"),
        metavar="FILE",
        help="a file or a folder (default: %(default)s)",
    )
    swap = action("swap", _swap, "replace the Goldstein nodes of a graph")
    swap("graph", type=Path, metavar="GRAPH", help="a graph's XML file, which is left unchanged")
    swap("-o", "--output", type=Path, required=True, metavar="NEW", help="the graph to write")
    swap("--method", choices=METHODS, default=Settings.method, help="default: %(default)s")
    for add in (nbm, swap):
        add("--overwrite", action="store_true", help="replace an existing output")


def _install(arguments: argparse.Namespace) -> None:
    from ..plugin.setup.doctor import NO_BRIDGE
    from ..plugin.setup.install import install
    from ..plugin.setup.kernels import compile_solvers
    from ..plugin.setup.locations import find_snaps

    snaps = find_snaps(arguments.snap_home, arguments.user_dir)
    for snap in snaps:
        _report_kept(install(snap, lambda python: arguments.yes or _confirm(python)))
    home = snaps[0].home
    print(f"Added {_OPERATORS} to the SNAP in {home}, with {sys.executable}.", flush=True)
    if snaps[0].bridge_module() is None:
        print(f"snap-comcsc: warning: {NO_BRIDGE}", file=sys.stderr)
    compile_solvers()
    print("Restart SNAP if it is open. To test the set-up: snap-comcsc snap doctor")


def _report_kept(paths: list[Path]) -> None:
    for path in paths:
        print(f"Kept your edited {path}")


def _confirm(python: str) -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    print(f"SNAP runs all its Python plugins with one Python, now {python}.")
    try:
        return input(f"Replace it with {sys.executable}? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def _uninstall(arguments: argparse.Namespace) -> None:
    from ..plugin.setup.install import uninstall
    from ..plugin.setup.locations import default_user_dir, find_snaps
    from ..plugin.setup.receipt import receipt_file

    try:
        folders = [snap.user_dir for snap in find_snaps(arguments.snap_home, arguments.user_dir)]
    except ComcscError:  # SNAP itself may be gone already
        folders = [(arguments.user_dir or default_user_dir()).expanduser().absolute()]
    for folder in reversed(folders):
        if receipt_file(folder).exists():
            _report_kept(uninstall(folder))
            print(f"Removed {_OPERATORS} from {folder}. Restart SNAP if it is open.")
        else:
            print(f"Nothing to remove: snap-comcsc is not installed in {folder}.")


def _doctor(arguments: argparse.Namespace) -> None:
    from ..plugin.setup.doctor import CHECKS, findings

    found = findings(arguments.snap_home, arguments.user_dir)
    for check in CHECKS:
        try:
            print(f"ok      {check:<13}{next(found)}", flush=True)
        except ComcscError:
            print(f"BROKEN  {check}", flush=True)
            raise


def _nbm(arguments: argparse.Namespace) -> None:
    from ..plugin.setup.archive import nbm

    output = arguments.output / "snap-comcsc.nbm" if arguments.output.is_dir() else arguments.output
    _write_output(output, nbm(), arguments.overwrite)
    print(f"Wrote {output}. Add it under Tools > Plugins > Downloaded.")
    print("SNAP also needs this Python: snap-comcsc snap install")


def _swap(arguments: argparse.Namespace) -> None:
    from ..plugin.parameters import ALIASES
    from ..plugin.setup.swap import swap_graph

    graph, output = arguments.graph, arguments.output
    if not graph.is_file():
        raise ComcscError(f"{graph} is not a file; give a graph saved by SNAP")
    if output.exists() and output.samefile(graph):
        raise ComcscError(f"{output} is the input graph; give -o another name")
    try:
        swapped = swap_graph(graph.read_bytes(), arguments.method)
    except ComcscError as error:
        raise ComcscError(f"{graph}: {error}") from error
    _write_output(output, swapped.content, arguments.overwrite)
    replaced = ", ".join(swapped.replaced)
    print(f"Wrote {output}, with {ALIASES[arguments.method]} in place of {replaced}.")
    for note in swapped.notes:
        print(note)


def _write_output(path: Path, content: bytes, overwrite: bool) -> None:
    from ..plugin.setup.files import write_atomically

    if path.is_dir():
        raise ComcscError(f"{path} is a folder; give -o a file name")
    if path.exists() and not overwrite:
        raise ComcscError(f"{path} exists; choose another name, or pass --overwrite")
    write_atomically(path, content)
