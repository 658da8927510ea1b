"""Whose work is whose, when a test and the application's sessions share one connection."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .errors import TdataWarning

if TYPE_CHECKING:
    from .guard import Guard

# A savepoint locks an id of its own from its first write on, so a write makes these more.
_LOCKS = ("SELECT FROM pg_catalog.pg_locks "
          "WHERE locktype = 'transactionid' AND pid = pg_catalog.pg_backend_pid()")
_NESTING = re.compile(r"(RELEASE |ROLLBACK TO )?SAVEPOINT (\S+)$")
_LOST = ("a session's rollback also undid what the test or another session wrote while it was "
         "open, as they share one connection. Commit the session before those writes, or set "
         "tdata_isolation = commit.")
#: The user that stands for the test itself.
TEST = object()


@dataclass
class _Turn:
    user: object
    savepoint: str
    locks: int
    writers: set[object] = field(default_factory=set)


class Turns:
    """The work since the last commit, with a savepoint wherever the user changes."""

    def __init__(self, connection: Guard) -> None:
        self._connection = connection
        self._turns: list[_Turn] = []
        self._nested: dict[tuple[object, str], int] = {}
        self._lost = False

    def clear(self) -> None:
        self._turns.clear()
        self._nested.clear()

    def take(self, user: object, statement: str = "") -> None:
        """Call before `user` sends a statement."""
        # Only now, as a loss does not matter to a test that is over.
        if self._lost:
            self._lost = False
            warnings.warn(_LOST, TdataWarning)
        # No session's rollback reaches below the first turn.
        if self._turns[-1].user is not user if self._turns else user is not TEST:
            if self._connection.is_in_transaction():
                locks = self._note_writes()
                savepoint = f"tdata_turn_{len(self._turns)}"
                self._connection.send(f"SAVEPOINT {savepoint}")
                self._turns.append(_Turn(user, savepoint, locks))
        elif self._turns and _NESTING.match(statement):
            self._note_writes()

    def follow(self, user: object, statement: str) -> None:
        """Call after it has run: the end of a session's savepoint ends the turns inside it."""
        found = _NESTING.match(statement)
        if not found:
            return
        if not found[1]:
            self._nested[user, found[2]] = len(self._turns)
            return
        depth = self._nested.pop((user, found[2]), 0)
        if not 0 < depth < len(self._turns):
            return
        outer, writers = self._turns[depth - 1], self._writers(depth)
        del self._turns[depth:]
        outer.user = None
        if found[1] == "RELEASE ":
            outer.writers |= writers
        else:
            self._lost |= bool(writers - {user})

    def roll_back(self, user: object) -> None:
        """Undoes what `user` wrote, and whatever else it did that nobody has written on top of."""
        if not any(turn.user is user or user in turn.writers for turn in self._turns):
            return
        self._note_writes()
        for depth, turn in enumerate(self._turns):
            others = self._writers(depth) - {user}
            if user in turn.writers or (turn.user is user and not others):
                self._lost |= bool(others)
                del self._turns[depth:]
                self._connection.undo(f"ROLLBACK TO {turn.savepoint}; RELEASE {turn.savepoint}")
                return

    def _writers(self, depth: int) -> set[object]:
        return {writer for turn in self._turns[depth:] for writer in turn.writers}

    def _note_writes(self) -> int:
        """Returns the number of locks. A failure needs undoing as a write does."""
        failed = self._connection.has_failed()
        locks = 0 if failed else self._connection.send(_LOCKS)
        for turn in self._turns[-1:]:
            if turn.user is not None and (failed or locks > turn.locks):
                turn.writers.add(turn.user)
        return locks
