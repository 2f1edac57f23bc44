"""Where blocks are filtered: on this machine's threads, or on a Dask cluster.

A worker gets pixels and returns pixels. It opens no product, so it needs no shared disk, and
a worker that dies cannot damage the output.
"""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ..base.arrays import Array
from ..base.errors import ComcscError, require
from ..base.settings import Settings
from ..filtering import engine
from ..filtering.stitching import Pending
from ..filtering.tiling import Block

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """`submit` starts one block and returns the function that waits for it."""

    submit: Callable[[Array, Block], Pending]
    count: Callable[[], int]


@dataclass(frozen=True)
class Pool:
    """`submit` starts any function that filters, and returns the one that waits for it."""

    submit: Callable[[Pending], Pending]
    count: Callable[[], int]


def start_workers(
    settings: Settings, layers: Sequence[str], threads: int | None, scheduler: str | None
) -> AbstractContextManager[Workers]:
    if scheduler is None:
        return _threads(settings, layers, engine.thread_count(threads))
    return _cluster(settings, layers, scheduler)


@contextmanager
def _threads(settings: Settings, layers: Sequence[str], count: int) -> Iterator[Workers]:
    pool = ThreadPoolExecutor(count)
    work = partial(engine.solve_block, settings=settings, layers=layers)
    try:
        yield Workers(lambda *block: pool.submit(work, *block).result, lambda: count)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(settings: Settings, layers: Sequence[str], address: str) -> Iterator[Workers]:
    settings = with_whole_paths(settings)
    fingerprint = engine.fingerprint(settings)
    work = partial(_filter_remotely, settings=settings, layers=layers, fingerprint=fingerprint)
    with connect(address) as pool:
        yield Workers(lambda *block: pool.submit(partial(work, *block)), pool.count)


@contextmanager
def connect(address: str) -> Iterator[Pool]:
    """The workers of the Dask scheduler at this address."""
    distributed = require("distributed", "dask")
    if not address.strip():
        raise ComcscError("--scheduler is empty; give the address that `dask scheduler` prints")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ComcscError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from None

    @contextmanager
    def connection() -> Iterator[None]:
        try:
            yield
        except ComcscError as error:  # the fault of a worker, and no reason to drop finished tiles
            raise ConnectionError(f"a Dask worker failed: {error}") from None
        except Exception as error:
            if client.status == "running" and not isinstance(
                error, distributed.KilledWorker | CancelledError | OSError
            ):
                raise
            raise ConnectionError(f"the Dask cluster failed ({error!r:.200})") from None

    def submit(work: Pending) -> Pending:
        with connection(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # a block of many dates
            future = client.submit(work, pure=False)
        wait: Pending = future.result
        return connection()(wait)

    @connection()
    def count() -> int:
        return max(int(sum(client.nthreads().values())), 1)

    with client:
        if not client.nthreads():
            logging.getLogger("snap_comcsc").warning("waiting for a Dask worker at %s", address)
        yield Pool(submit, count)


def with_whole_paths(settings: Settings) -> Settings:
    """A worker has another working folder."""
    if not isinstance(settings.weights, Path) or (settings.model or settings.dictionary) is None:
        return settings
    if settings.solver == "fast":
        return replace(settings, model=settings.weights.absolute())
    return replace(settings, dictionary=settings.weights.absolute())


def _filter_remotely(
    source: Array,
    block: Block,
    settings: Settings,
    layers: Sequence[str],
    fingerprint: str,
) -> engine.Filtered:
    check_release(settings, fingerprint)
    return engine.solve_block(source, block, settings, layers)


def check_release(settings: Settings, fingerprint: str) -> None:
    """On a worker: refuse to give other pixels than the command's own machine would."""
    if engine.fingerprint(settings) != fingerprint:
        raise ComcscError(
            "it has another release of snap-comcsc or other weights; install the same"
        )
