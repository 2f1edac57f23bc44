"""The hidden folder in which an output is made, and the step that publishes it.

`.NAME.partial` lies beside the output, so that publishing is a rename. It holds the lock, the
journal, the new files and, for an instant, those that they replace.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from ..base.errors import ComcscError
from ..base.files import remove, rename
from ..formats.product import staged_name
from . import journal, locks

# Windows ends a path at 259 characters, and SNAP's long names would stand twice in a staged one.
_LONGEST_NAME = 24 if sys.platform == "win32" else sys.maxsize


@dataclass(frozen=True)
class Stage:
    destination: Path

    @property
    def root(self) -> Path:
        name = self.destination.name
        if len(name) > _LONGEST_NAME:
            name = f"{name[:12]}-{hashlib.sha256(os.fsencode(name.lower())).hexdigest()[:10]}"
        return self.destination.with_name(f".{name}.partial")

    @property
    def folder(self) -> Path:
        return self.root / "new"

    @property
    def journal(self) -> Path:
        return self.root / "journal.json"

    @contextmanager
    def held(self) -> Iterator[Callable[[], None]]:
        """Keep other runs out. The result raises if another run has taken over since."""
        with ExitStack() as stack:
            stack.callback(self._remove_if_empty)
            is_held = self._lock(stack)

            def check() -> None:
                if not is_held():
                    raise TimeoutError("this run was suspended, and another one took it over")

            try:
                self._end_publishing()
                yield check
            finally:
                if is_held() and not (self.journal.exists() or self._moves.exists()):
                    self.clear()
                    with suppress(OSError):  # Windows removes the file when the lock is released
                        (self.root / locks.PREFIX).unlink()

    def _lock(self, stack: ExitStack) -> locks.IsHeld:
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            return stack.enter_context(locks.locked(self.root))
        except locks.LockedError:
            raise ComcscError(
                f"another run is writing {self.destination}; wait for it, or choose another output"
            ) from None
        except OSError as error:
            raise ComcscError(
                f"cannot write in the folder {self.destination.absolute().parent} "
                f"({error.strerror or error}); choose an output in another folder"
            ) from None

    def _remove_if_empty(self) -> None:
        with suppress(OSError):
            self.root.rmdir()

    def clear(self) -> None:
        """Delete all progress."""
        self.journal.unlink(missing_ok=True)
        for entry in self.root.iterdir():
            if not entry.name.startswith(locks.PREFIX):
                remove(entry)

    def publish(self, names: Sequence[str], stale: Sequence[str]) -> None:
        """Move the files into place, the first name last, and drop `stale` ones."""
        journal.sync(file for name in names for file in journal.files_of(self._new(name)))
        (self.root / "old").mkdir(exist_ok=True)
        journal.save(self._moves, names=list(names))
        try:
            for name in dict.fromkeys([*names, *stale]):
                if os.path.lexists(self._final(name)):
                    rename(self._final(name), self._old(name))
            for name in reversed(names):
                self._final(name).parent.mkdir(parents=True, exist_ok=True)
                rename(self._new(name), self._final(name))
        finally:
            self._end_publishing()

    def _end_publishing(self) -> None:
        """After publishing: clean up if it ended, and otherwise put the older product back."""
        names = journal.load(self._moves).get("names")
        if not names:
            return
        if not self._new(names[0]).exists():
            self.journal.unlink(missing_ok=True)
            self._moves.unlink()
            return self.clear()
        for name in names:
            if not self._new(name).exists() and self._final(name).exists():
                rename(self._final(name), self._new(name))
        for old in sorted((self.root / "old").iterdir(), key=self._old(names[0]).__eq__):
            rename(old, self._final(unquote(old.name)))
        self._moves.unlink()

    @property
    def _moves(self) -> Path:
        return self.root / "publishing.json"

    def _new(self, name: str) -> Path:
        return self.folder / staged_name(name)

    def _old(self, name: str) -> Path:
        """A name may lead into a subfolder, but the older files all lie in one."""
        return self.root / "old" / name.replace("%", "%25").replace("/", "%2F")

    def _final(self, name: str) -> Path:
        return self.destination.parent / name
