"""The Python operator behind ComCSC and ComCSC-GR, as esa-snappy calls it.

Its Java front (`java/comcsc/FilterOp.java`) sets the parameters and brings the source tiles.
It keeps no Java object between calls: a cycle through both heaps would never be collected.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from ...base.errors import ComcscError
from ...filtering import engine
from ...formats.content.bands import quality_name
from ...formats.pairs import Pair
from ..parameters import read_settings
from . import warm_up
from .source import interferograms, lines_per_burst, scene_shape
from .target import create_target, tile_shape


class FilterOperator:
    def initialize(self, context: Any) -> None:
        """Check and lay out. Graph Builder calls this at every edit, so nothing heavy loads."""
        source = context.getSourceProduct()
        self._settings = read_settings(context.getParameter)
        threads = engine.thread_count(context.getParameter("threads") or None)
        # Kept for all tiles: beside the JVM's, each new thread would fill a heap of its own.
        self._pool = ThreadPoolExecutor(threads)
        self._quality = bool(context.getParameter("outputQuality"))
        self._pairs = interferograms(source)
        for name in ("model", "dictionary"):
            if (path := context.getParameter(name)) and not Path(path).is_file():
                raise ComcscError(f"the {name} {path} is not a file; correct it or leave it empty")
        self._grid = engine.block_grid(scene_shape(source), self._settings, lines_per_burst(source))
        tile = tile_shape(self._grid, threads)
        context.setTargetProduct(create_target(source, self._pairs, self._quality, tile))
        # As text, since jpy would box a small int as a Byte.
        context.setParameter("halo", str(self._grid.halo))

    def doExecute(self, monitor: Any) -> None:
        """Load the weights, so that a bad file stops a graph before it writes anything."""
        warm_up.begin(self._settings)

    def computeTileStack(self, context: Any, tiles: Any, rectangle: Any) -> None:
        """`tiles` maps each source band to a list of tiles; add each target band's samples."""
        warm_up.finish()
        from .tiles import as_float32, complex_tile, product_data, read_band, window_of

        source, target = context.getSourceProduct(), context.getTargetProduct()
        window = window_of(rectangle)
        needed = self._grid.source_window(window)
        context.getLogger().fine(f"ComCSC filters {window}")
        for names in self._pairs:
            bands = [source.getBand(name) for name in names]
            pair = Pair(names[0], tuple(read_band(b, tiles.get(b), needed) for b in bands))
            noisy = complex_tile(pair).read(needed)
            filtered = warm_up.after_imports(
                partial(
                    engine.filter_window,
                    *(noisy, self._grid, window, self._settings),
                    pool=self._pool,
                    layers=["quality"] * self._quality,
                )
            )
            parts = as_float32(pair).encode(filtered.values, pair.read(window))
            for name, samples in zip(names, parts, strict=True):
                tiles.put(target.getBand(name), product_data(samples))
            for layer in filtered.layers.values():
                tiles.put(target.getBand(quality_name(names[0])), product_data(layer))

    def dispose(self, context: Any) -> None:
        """esa-snappy demands this method. The pool's threads end with this object."""
