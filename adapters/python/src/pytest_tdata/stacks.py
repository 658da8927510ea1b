"""The active states, in each kind of isolation. The statements are those of tdata-sql(7)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress

from .layers import CLEAN_SLATE, TEST_DATA, State
from .link import Link
from .program import Program

_NOT_AS_LOADED = "55000"


class StackLost(Exception):
    """The transaction or the connection has gone."""


class Stack(ABC):
    isolation: str

    def __init__(self, link: Link, program: Program, committed: bool) -> None:
        self._link = link
        self._program = program
        #: Whether the database holds the current data, committed.
        self.committed = committed

    @abstractmethod
    def enter(self, state: State) -> bool:
        """Goes back to `state`, if it is active."""

    @abstractmethod
    def push(self, state: State) -> None:
        """Saves `state`, making it first if it is a built-in one."""

    def check(self) -> None:
        """Raises StackLost if the test that has just run ended the stack."""

    def close(self) -> None:
        self._link.close()

    def _script(self) -> str:
        return self._program.output("load", "--print", f"--isolation={self.isolation}")


class CommitStack(Stack):
    """Committed data; the database keeps the stack."""

    isolation = "commit"

    def enter(self, state: State) -> bool:
        if not self.committed:
            return False
        try:
            return bool(self._link.run_committed(f"SELECT tdata.rewind('{state.level}')")[0])
        except Exception as error:
            if self._link.is_broken():
                raise StackLost from error
            raise

    def push(self, state: State) -> None:
        if state is TEST_DATA:
            self._link.run_committed(self._script())
            self.committed = True
        elif state is CLEAN_SLATE:
            self._link.run_committed("SELECT tdata.clean_slate()")
        else:
            self._link.run_committed(f"SELECT tdata.act_as(NULL), tdata.mark('{state.level}')")


class SavepointStack(Stack):
    """One transaction that is never committed, with a savepoint for each active state."""

    isolation = "savepoint"

    def __init__(self, link: Link, program: Program, committed: bool) -> None:
        super().__init__(link, program, committed)
        self._active: list[State] = []

    def enter(self, state: State) -> bool:
        if state not in self._active:
            return False
        try:
            self._link.run(f"ROLLBACK TO SAVEPOINT {state.level}; SELECT tdata.restore_sequences()")
        except Exception as error:
            raise StackLost from error
        del self._active[self._active.index(state) + 1:]
        return True

    def push(self, state: State) -> None:
        if state is TEST_DATA:
            self._load()
        elif state is CLEAN_SLATE:
            self._link.run(f"SELECT tdata.clean_slate(); SAVEPOINT {state.level}")
        else:
            self._link.run("SELECT tdata.act_as(NULL); SELECT tdata.settle_constraints();"
                           f"SELECT tdata.mark_savepoint('{state.level}'); SAVEPOINT {state.level}")
        self._active.append(state)

    def check(self) -> None:
        # The sequences can wait for the next `enter`.
        try:
            if self._active:
                self._link.run(f"ROLLBACK TO SAVEPOINT {self._active[-1].level}")
        except Exception as error:
            raise StackLost from error

    def close(self) -> None:
        # For the sequences, which no rollback restores.
        with suppress(StackLost):
            self.enter(TEST_DATA)
        super().close()

    def _reset(self) -> None:
        """No reset undoes committed DDL, and tests can go on without the committed data."""
        try:
            self._link.run_committed("SELECT tdata.reset()")
        except Exception as error:
            if getattr(getattr(error, "diag", None), "sqlstate", None) != _NOT_AS_LOADED:
                raise
            self._link.close()
            self._link.run_committed("SELECT tdata.uninstall()")
            self.committed = False

    def _load(self) -> None:
        if self.committed:
            self._reset()
        script = f"SAVEPOINT {TEST_DATA.level}" if self.committed else self._script()
        try:
            self._link.begin()
            self._link.run(script)
        except BaseException:
            self._link.close()
            raise
