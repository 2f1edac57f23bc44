"""Stack to stack: numpy, xarray and Dask in, the same kind out."""

from __future__ import annotations

from typing import Any

from .engine import filter_stack_window, stack_grid
from .options import StackOptions


def filter_stack(
    stack: Any, *, interferograms: bool = False, reference: int = 0, return_std: bool = False
) -> Any:
    """Filter coregistered SLCs of shape (date, row, column) together."""
    options = StackOptions(interferograms, reference)
    grid = stack_grid(stack.shape[1:], len(stack), options)
    result = filter_stack_window(stack, grid, grid.scene, options, layers=["std"])
    return (result.values, result.layers["std"]) if return_std else result.values
