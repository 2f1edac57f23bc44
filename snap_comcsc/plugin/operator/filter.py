"""The Python operator behind all of ours, as esa-snappy calls it.

Its Java front (`java/comcsc/PythonOp.java`) sets the parameters and fetches the source tiles.
It keeps no Java object between calls: a cycle through both heaps would never be collected.

A pip upgrade leaves the installed front as it was. One from an earlier release has no `tasks`,
passes all pairs in each call and waits for them, and passes no masks.
"""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import jpy

from ...base.arrays import Array
from ...base.errors import ComcscError
from ...base.windows import Window
from ...filtering import engine
from ..parameters import STACK_METHOD
from . import solver_thread
from .pair_plan import plan_pairs
from .plan import Plan
from .source import valid_expression
from .stack_plan import plan_stack
from .target import create_target
from .tiles import copy_band, product_data, window_of

_OLD_FRONT = "the ComCSC plugin in SNAP is older than its Python package"
_REINSTALL = "run 'snap-comcsc snap install' and restart SNAP"


class FilterOperator:
    def initialize(self, context: Any) -> None:
        """Check the input and create the target. Graph Builder calls this at every edit."""
        source, parameter = context.getSourceProduct(), context.getParameter
        for name in ("model", "dictionary"):
            if (path := parameter(name)) and not Path(path).is_file():
                raise ComcscError(f"the {name} {path} is not a file; correct it or leave it empty")
        threads = engine.thread_count(parameter("threads") or None)
        make_plan = plan_stack if parameter("method") == STACK_METHOD else plan_pairs
        self._plan = plan = make_plan(source, parameter, threads)
        # Kept for all tiles, since each new thread would get a malloc arena of its own.
        self._block_pool = ThreadPoolExecutor(threads)
        # With two tiles at once, the blocks of one fill the cores that the other leaves idle.
        self._tile_pool = ThreadPoolExecutor(min(2, threads))
        self._started: dict[tuple[int, Window], Future[list[Array]]] = {}

        target = create_target(source, plan.layout, plan.tile)
        context.setTargetProduct(target)
        before, after = plan.reach()
        # As text, since jpy would box a small int as a Byte. An older front reads only the first.
        context.setParameter("halo", str(max(before, after)))
        if (tasks := parameter("tasks")) is None:
            _check_old_front(context, plan)
            return
        context.setParameter("haloAfter", str(after))
        for task in plan.tasks:
            bands = (map(source.getBand, task.sources), map(target.getBand, task.targets))
            tasks.add(_java_list(map(_java_list, bands)))

    def doExecute(self, monitor: Any) -> None:
        """Load the weights, so that a bad file stops a graph before it writes anything."""
        solver_thread.load_solver(self._plan.settings, self._plan.layers)

    def computeTileStack(self, context: Any, exchange: Any, rectangle: Any) -> None:
        """Start or finish a tile of the task whose number `exchange` holds under that word.

        To start, `exchange` also holds the source tiles and masks. To finish is to wait, and to
        add each target band's samples. In between, SNAP is free to read and write other tiles.
        """
        window = window_of(rectangle)
        if exchange.containsKey("start"):
            self._start(context, exchange, exchange.get("start"), window)
        elif exchange.containsKey("finish"):
            self._finish(context, exchange, exchange.get("finish"), window)
        else:
            for number in range(len(self._plan.tasks)):
                self._start(context, exchange, number, window)
                self._finish(context, exchange, number, window)

    def dispose(self, context: Any) -> None:
        """End the tiles that were started early and never asked for, before Java exits."""
        if hasattr(self, "_started"):  # SNAP also disposes of an operator that was refused
            self._block_pool.shutdown(cancel_futures=True)
            self._tile_pool.shutdown(cancel_futures=True)
            self._started.clear()

    def _start(self, context: Any, exchange: Any, number: int, window: Window) -> None:
        task, source = self._plan.tasks[number], context.getSourceProduct()
        context.getLogger().fine(f"ComCSC filters {task.sources[0]} in {window}")
        needed = task.source_window(window)
        bands = [copy_band(source.getBand(name), exchange, needed) for name in task.sources]

        def compute() -> list[Array]:
            solver_thread.wait_for_imports()
            return task.compute(bands, window, self._block_pool)

        self._started[number, window] = self._tile_pool.submit(compute)

    def _finish(self, context: Any, exchange: Any, number: int, window: Window) -> None:
        planes, target = self._started.pop((number, window)).result(), context.getTargetProduct()
        for name, plane in zip(self._plan.tasks[number].targets, planes, strict=True):
            exchange.put(target.getBand(name), product_data(plane))


def _check_old_front(context: Any, plan: Plan) -> None:
    source = context.getSourceProduct()
    if any(valid_expression(source.getBand(name)) for name in plan.layout.computed):
        raise ComcscError(f"{_OLD_FRONT}, and cannot read a valid-pixel expression; {_REINSTALL}")
    context.getLogger().warning(f"{_OLD_FRONT}; for its new parameters, {_REINSTALL}")


def _java_list(items: Iterable[Any]) -> Any:
    result = jpy.get_type("java.util.ArrayList")()
    for item in items:
        result.add(item)
    return result
