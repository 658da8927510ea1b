"""A connection of Django's, so that its atomic blocks nest inside the test's transaction."""

from __future__ import annotations

from contextlib import contextmanager
from typing import Any, Iterator

from django.db import OperationalError, connections, transaction

from .database import Database
from .django_databases import Switch
from .errors import TdataError
from .link import Link
from .target import Target
from .transactions import IN_TRANSACTION


class DjangoLink(Link):
    def __init__(self, target: Target) -> None:
        self._target = target
        self._switch = Switch(target)
        self._wrapper = self._switch.wrapper

    def connection(self) -> Any:
        try:
            if self._wrapper.connection is None:
                # Those who hear of a new connection look it up by its alias.
                with self._switch.to_tdata():
                    self._wrapper.ensure_connection()
        except OperationalError as error:
            # No cause: pytest would print its frames' arguments, the password among them.
            raise TdataError(f"cannot connect to the test database: {error}") from None
        return self._wrapper.connection

    def is_broken(self) -> bool:
        return self._wrapper.connection is None or bool(self._wrapper.connection.closed)

    def begin(self) -> None:
        atomic = transaction.atomic()
        # Lets atomic(durable=True) nest in it, from Django 4.1 on.
        atomic._from_testcase = True
        with self._switch.to_tdata():
            atomic.__enter__()

    def run_committed(self, sql: str) -> Any:
        row = self.run(sql)
        self._wrapper.commit()  # for AUTOCOMMIT = False
        return row

    def close(self) -> None:
        wrapper = self._wrapper
        wrapper.close()
        # Django will not connect again inside a block. Connecting resets the rest of its state.
        wrapper.in_atomic_block = wrapper.closed_in_transaction = wrapper.needs_rollback = False
        wrapper.connection = None

    @contextmanager
    def lend(self, isolation: str) -> Iterator[Database]:
        tidying = self._in_savepoint() if isolation == "savepoint" else self._committing()
        with self._switch.to_tdata(), tidying:
            yield _DjangoDatabase(self._target, isolation)

    @contextmanager
    def _committing(self) -> Iterator[None]:
        try:
            yield
        finally:
            if self._wrapper.in_atomic_block or not self._wrapper.autocommit:
                self.close()

    @contextmanager
    def _in_savepoint(self) -> Iterator[None]:
        wrapper = self._wrapper
        # Before Django 4.1, this is how its TestCase lets durable blocks nest.
        durability = getattr(transaction.Atomic, "_ensure_durability", True)
        transaction.Atomic._ensure_durability = False
        try:
            yield
            if not self.is_broken() and not wrapper.needs_rollback:
                self._check_constraints()
        finally:
            transaction.Atomic._ensure_durability = durability
            # The next ROLLBACK TO undoes all that these stand for.
            wrapper.needs_rollback = False
            wrapper.savepoint_ids.clear()
            wrapper.run_on_commit.clear()
            del getattr(wrapper, "atomic_blocks", [])[1:]

    def _check_constraints(self) -> None:
        """Django defers every foreign key, so a test that never commits would check none."""
        if self.connection().info.transaction_status == IN_TRANSACTION:
            with self._wrapper.wrap_database_errors:
                self.run("SAVEPOINT tdata_check; SET CONSTRAINTS ALL IMMEDIATE;"
                         "ROLLBACK TO SAVEPOINT tdata_check")


class _DjangoDatabase(Database):
    @property
    def connection(self) -> Any:
        return connections["default"]

    def _witness(self) -> Any:
        # Past Django, and so out of a test's query counts.
        self.connection.ensure_connection()
        return self.connection.connection

    def commit(self) -> None:
        if not self.connection.in_atomic_block:
            self.connection.commit()
