"""Whose an existing output is. `--overwrite` is advised only for an older result of the input."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import ComcscError
from ..base.phase import phasors
from ..formats import read_headers
from ..formats.content.sampling import patches
from ..formats.pairs import Pair
from ..formats.product import Product
from . import journal


def check_unrelated(product: Product, outputs: Sequence[Path]) -> None:
    """Refuse outputs that exist and may be something else, as after `filter *.tif` on two files."""
    main, taken = outputs[0], [path for path in outputs if os.path.lexists(path)]
    if not taken:
        return
    if main not in taken:
        raise ComcscError(
            f"{taken[0]} exists and may belong to another product, which --overwrite would "
            "destroy; choose another name for the output"
        )
    if not looks_like_result(product, main):
        raise ComcscError(
            f"{main} exists and does not look like a result of {product.path}, so --overwrite "
            "would destroy what may be another input; end the command with a folder or a new name"
        )


def looks_like_result(product: Product, output: Path) -> bool:
    """Whether the first pair of `output` looks like that of `product`, filtered."""
    noisy = next(iter(product.pairs.values()))
    for options in (product.options, None):
        with suppress(ComcscError, OSError):
            older = next(iter(read_headers(output, options).pairs.values()))
            return older.shape == noisy.shape and _is_filtered(noisy, older)
    return False


def _is_filtered(noisy: Pair, older: Pair) -> bool:
    """The filter keeps the modulus, or else the phase must be a smoother form of the input's."""
    before, after = (
        np.nan_to_num([pair.pixels(window) for window in patches(pair.shape)], posinf=0, neginf=0)
        for pair in (noisy, older)
    )
    if np.array_equal(before, after):
        return True
    with np.errstate(all="ignore"):
        modulus = np.abs(before)
        if modulus.std() > 0.01 * modulus.mean() and np.allclose(modulus, abs(after), rtol=1e-3):
            return True
    old, new = phasors(before), phasors(after)
    agreement = np.real(old * new.conj()).sum() / max(np.count_nonzero(old), 1)
    old_steps, new_steps = (np.abs(np.diff(unit)).sum() for unit in (old, new))
    return bool(agreement > 0.98 or (agreement > 0.2 and new_steps < 0.8 * old_steps))


def receipt_of(output: Path) -> Path:
    """The hidden record of how a batch made an output."""
    return output.with_name(f".{output.name}.done")


def save_receipt(product: Product, output: Path, key: str, names: Sequence[str]) -> None:
    journal.save(
        receipt_of(output),
        key=key,
        names=list(names),
        state=state_of(output, names),
        source=str(product.path.resolve()),
        source_state=journal.digest(product.files),
    )


def check_same_source(product: Product, outputs: Sequence[Path]) -> None:
    """In a folder of results, an input never replaces a file of another input's result."""
    own = journal.load(receipt_of(outputs[0]))
    for output in filter(Path.exists, outputs):
        receipt = own if output.name in own.get("names", ()) else _receipt_naming(output)
        if "source" in receipt and not _is_source(product, receipt):
            raise ComcscError(
                f"{output} is the result of another input, {receipt['source']}; give each its own "
                "output folder" + ", or give all of them to one command" * (receipt is own)
            )


def _receipt_naming(file: Path) -> dict[str, Any]:
    receipts = map(journal.load, file.parent.glob(".*.done"))
    return next((receipt for receipt in receipts if file.name in receipt.get("names", ())), {})


def _is_source(product: Product, receipt: Mapping[str, Any]) -> bool:
    source = Path(receipt["source"])
    if source.exists():
        return source.samefile(product.path)
    # It has been moved, or lay on the disk of another node.
    return bool(receipt["source_state"] == journal.digest(product.files))


def state_of(output: Path, names: Sequence[str]) -> str:
    """A digest that changes when any file of an output does."""
    entries = (output.with_name(name) for name in names)
    return journal.digest(file for entry in entries for file in journal.files_of(entry))
