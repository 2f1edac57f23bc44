"""The Python operator behind ComCSC and ComCSC-GR, as esa-snappy calls it.

Its Java front (`java/comcsc/FilterOp.java`) sets the parameters and fetches the source tiles.
It keeps no Java object between calls: a cycle through both heaps would never be collected.

A pip upgrade leaves the installed front as it was. One from an earlier release has no `tasks`,
passes all pairs in each call, and passes no masks.
"""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jpy

from ...base.errors import ComcscError
from ...filtering import engine
from ..parameters import LAYER_SWITCHES, read_settings
from . import solver_thread
from .bursts import sections
from .source import coherences, interferograms, scene_shape, valid_expression
from .target import Outputs, create_target, tile_shape

_OLD_FRONT = "the ComCSC plugin in SNAP is older than its Python package"
_REINSTALL = "run 'snap-comcsc snap install' and restart SNAP"


class FilterOperator:
    def initialize(self, context: Any) -> None:
        """Check the input and create the target. Graph Builder calls this at every edit."""
        source, parameter = context.getSourceProduct(), context.getParameter
        self._settings = read_settings(parameter)
        for name in ("model", "dictionary"):
            if (path := parameter(name)) and not Path(path).is_file():
                raise ComcscError(f"the {name} {path} is not a file; correct it or leave it empty")
        self._outputs = _read_outputs(context)
        self._sections = sections(source, self._settings)
        threads = engine.thread_count(parameter("threads") or None)
        # Kept for all tiles, since each new thread would get a malloc arena of its own.
        self._pool = ThreadPoolExecutor(threads)

        grid = self._sections[-1].grid
        whole = engine.block_grid(scene_shape(source), self._settings, grid.lines_per_burst)
        target = create_target(source, self._outputs, tile_shape(whole, threads))
        context.setTargetProduct(target)
        # After a cut burst the blocks do not line up with SNAP's tiles, and reach beyond them.
        halo = grid.reach + (grid.side if len(self._sections) > 1 else 0)
        # As text, since jpy would box a small int as a Byte.
        context.setParameter("halo", str(halo))
        if (tasks := parameter("tasks")) is None:
            _check_old_front(context, self._outputs)
            return
        for sources, targets in self._outputs.tasks():
            bands = (map(source.getBand, sources), map(target.getBand, targets))
            tasks.add(_java_list(map(_java_list, bands)))

    def doExecute(self, monitor: Any) -> None:
        """Load the weights, so that a bad file stops a graph before it writes anything."""
        solver_thread.load_solver(self._settings, [layer.name for layer in self._outputs.layers])

    def computeTileStack(self, context: Any, exchange: Any, rectangle: Any) -> None:
        """`exchange` holds a task's source tiles and masks; add each target band's samples."""
        solver_thread.wait_for_imports()
        from .pixels import PairFilter, finite_coherence
        from .tiles import product_data, window_of

        source, target = context.getSourceProduct(), context.getTargetProduct()
        window = window_of(rectangle)
        pair_filter = PairFilter(self._settings, self._sections, self._outputs, self._pool)
        for sources, targets in self._outputs.tasks():
            bands = [source.getBand(name) for name in sources]
            if not exchange.containsKey(bands[0]):
                continue
            if sources[0] in self._outputs.coherences:
                planes = [finite_coherence(bands[0], exchange, window)]
            else:
                context.getLogger().fine(f"ComCSC filters {sources[0]} in {window}")
                planes = pair_filter.planes(bands, exchange, window)
            for name, plane in zip(targets, planes, strict=True):
                exchange.put(target.getBand(name), product_data(plane))

    def dispose(self, context: Any) -> None:
        """esa-snappy requires this method. The pool's threads end with this object."""


def _read_outputs(context: Any) -> Outputs:
    source, nan_to_zero = context.getSourceProduct(), bool(context.getParameter("nanToZero"))
    layers = [layer for switch, layer in LAYER_SWITCHES.items() if context.getParameter(switch)]
    return Outputs(
        interferograms(source), layers, nan_to_zero, coherences(source) if nan_to_zero else []
    )


def _check_old_front(context: Any, outputs: Outputs) -> None:
    source = context.getSourceProduct()
    if any(valid_expression(source.getBand(name)) for pair in outputs.pairs for name in pair):
        raise ComcscError(f"{_OLD_FRONT}, and cannot read a valid-pixel expression; {_REINSTALL}")
    context.getLogger().warning(f"{_OLD_FRONT}; for its new parameters, {_REINSTALL}")


def _java_list(items: Iterable[Any]) -> Any:
    result = jpy.get_type("java.util.ArrayList")()
    for item in items:
        result.add(item)
    return result
