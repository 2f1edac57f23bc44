"""CCDL's state on disk, so that an interrupted run can go on."""

from __future__ import annotations

from pathlib import Path

from ...base.archives import read_arrays, write_arrays
from ...base.errors import ComcscError
from .steps import State

_VERSION = 1


def save(path: Path, run: str, state: State, done: int) -> None:
    """Keep the state after `done` iterations; `run` is a digest of the images and options."""
    write_arrays(path, {"version": _VERSION, "run": run, "done": done, **vars(state)})


def resume(path: Path, run: str, state: State) -> int:
    """Fill `state` from the file if there is one, and return the iterations done."""
    if not path.exists():
        return 0
    entries = read_arrays(path, "checkpoint")
    if (str(entries.get("version")), str(entries.get("run"))) != (str(_VERSION), run):
        raise ComcscError(
            f"{path} is not a checkpoint of these images and options; "
            "repeat the interrupted run's, or remove the file to start again"
        )
    for name, array in vars(state).items():
        array[...] = entries[name]
    return int(entries["done"])
