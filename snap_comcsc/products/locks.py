"""Keep a second run out of a staging folder, also on a file system that has no `flock`."""

from __future__ import annotations

import errno
import itertools
import logging
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

PREFIX = "lock"  # of the name of every file that this module makes
_RENEWAL_SECONDS = 1.0
_EXPIRY_SECONDS = 15.0
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)

IsHeld = Callable[[], bool]


class LockedError(Exception):
    """Another run holds the folder."""


def locked(folder: Path) -> AbstractContextManager[IsHeld]:
    """Hold a folder. The result tells whether it is still held, since a lease can expire."""
    return _system_lock(folder / PREFIX) if _has_locks(folder) else _lease(folder)


def _has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    probe = folder / f"{PREFIX}-probe-{uuid.uuid4().hex}"
    try:
        with probe.open("wb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
        return False
    finally:
        with suppress(OSError):
            probe.unlink()
    return True


@contextmanager
def _system_lock(path: Path) -> Iterator[IsHeld]:
    """The system drops this lock when a run is killed."""
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise LockedError from None
    try:
        yield lambda: True
    finally:
        lock.release()


@contextmanager
def _lease(folder: Path) -> Iterator[IsHeld]:
    """Each run keeps counting in a file of its own. No clocks are compared, as nodes' differ."""
    own, stop = folder / f"{PREFIX}-lease-{uuid.uuid4().hex}", threading.Event()

    def renew() -> None:
        for count in itertools.count(1):
            if stop.wait(_RENEWAL_SECONDS):
                return
            with suppress(OSError), own.open("r+") as file:  # never makes a lost lease again
                file.write(str(count))

    own.write_text("0")
    renewer = threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        _expire([path for path in folder.glob(f"{PREFIX}-lease-*") if path != own])
        yield own.exists
    finally:
        stop.set()
        renewer.join()
        own.unlink(missing_ok=True)


def _expire(leases: list[Path]) -> None:
    """Remove the leases of killed runs, or raise `LockedError` if one is renewed."""
    if not leases:
        return
    logging.getLogger("snap_comcsc").warning(
        "this file system has no locks; waiting up to %g s to see if an earlier run is alive",
        _EXPIRY_SECONDS,
    )
    first, deadline = list(map(_count, leases)), time.monotonic() + _EXPIRY_SECONDS
    while time.monotonic() < deadline:
        time.sleep(_RENEWAL_SECONDS)
        if list(map(_count, leases)) != first:
            raise LockedError
    for lease in leases:
        lease.unlink(missing_ok=True)


def _count(lease: Path) -> bytes | None:
    try:
        return lease.read_bytes()
    except FileNotFoundError:
        return None
