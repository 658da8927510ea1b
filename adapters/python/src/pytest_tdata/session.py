"""One process's walk from state to state."""

from __future__ import annotations

import warnings
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Callable, Iterator

from .database import Database
from .errors import TdataWarning
from .layers import Layer, State
from .link import Link
from .program import Program
from .stacks import CommitStack, SavepointStack, Stack, StackLost
from .target import Target

_COMMITTED = ("a test committed the transaction that held the test data; loading again (any DDL "
              "that it committed stays). Tests that commit need isolation = commit.")
_ROLLED_BACK = "a test rolled back the transaction that held the test data; loading again"
_ENDED = "a test committed or rolled back the session's transaction; resetting"
_DISCONNECTED = "the connection was lost; connecting again"


class Session:
    def __init__(self, link: Link, target: Target, isolation: str) -> None:
        """With no `isolation`, the database decides, or else the config."""
        self._link = link
        self._target = target
        self._program = target.program
        self._asked = isolation
        self._stack: Stack | None = None

    @property
    def isolation(self) -> str:
        return self._started().isolation

    @contextmanager
    def use(self, state: State) -> Iterator[Database]:
        """Gives one test exactly `state`."""
        try:
            self._reach(state)
        except StackLost:
            self._recover()
            self._reach(state)
        try:
            with self._link.lend(self.isolation) as database:
                yield database
        finally:
            # Now, so that the warning names the test that is to blame.
            try:
                self._started().check()
            except StackLost:
                self._recover()

    def close(self) -> None:
        if self._stack:
            self._stack.close()
        self._stack = None

    def _reach(self, state: State) -> None:
        stack = self._started()
        if stack.enter(state):
            return
        if state.base:
            self._reach(state.base)
        if isinstance(state, Layer):
            with self._link.lend(stack.isolation) as database:
                state.build(database)
                database.commit()
        stack.push(state)

    def _held(self) -> tuple[str, str]:
        """The isolation and inputs of the committed test data, or empty strings."""
        if not self._link.run_committed("SELECT pg_catalog.to_regclass('tdata.status')")[0]:
            return "", ""
        isolation, inputs = self._link.run_committed("SELECT isolation, inputs FROM tdata.status")
        return isolation, inputs

    def _reset_or_rebuild(self) -> None:
        self._target.needs_reset = False
        # Whatever keeps it from a reset, a new database is free of.
        with suppress(Exception):
            if self._held() == ("preloaded", self._target.inputs):
                self._link.run_committed("SELECT tdata.reset()")
                return
        self._link.close()
        self._target.rebuild()

    def _started(self) -> Stack:
        if self._stack:
            return self._stack
        if self._target.needs_reset:
            self._reset_or_rebuild()
        held, inputs = self._held()
        loaded = held in ("commit", "preloaded") and inputs == self._target.inputs
        if held and not loaded:
            self._link.run_committed("SELECT tdata.uninstall()")
        follows = {"commit": "commit", "preloaded": "savepoint"}.get(held)
        commits = (self._asked or follows or self._target.isolation) == "commit"
        kind: Callable[[Link, Program, bool], Stack] = CommitStack if commits else SavepointStack
        self._stack = kind(self._link, self._program, loaded)
        if held == "savepoint":
            warnings.warn(_COMMITTED, TdataWarning)
        return self._stack

    def _recover(self) -> None:
        broken = self._link.is_broken()
        preloaded = self._stack and self._stack.committed
        self._link.close()
        self._stack = None
        held = self._held()[0]
        if held == "savepoint":
            self._started()
            return
        if not held:
            self._empty_tables()
        warnings.warn(_DISCONNECTED if broken else _ENDED if preloaded else _ROLLED_BACK,
                      TdataWarning)

    def _empty_tables(self) -> None:
        """The schema tdata went with the transaction, so nothing noted what was committed since.

        A load of no rows that replaces the existing ones leaves the database as it was prepared.
        """
        with TemporaryDirectory() as folder:
            no_rows = Path(folder, "data.sql")
            no_rows.write_text("-- no rows\n")
            script = self._program.with_settings(
                f"data_dump_path={no_rows}", "existing_rows=replace", "only="
            ).output("load", "--print", "--rows-only")
        self._link.run_committed(script)
