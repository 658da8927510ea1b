"""A connection on which the application's transactions stay inside the test's."""

from __future__ import annotations

from typing import Any

from .transactions import IN_ERROR, IN_TRANSACTION
from .turns import Turns


class Guard:
    """Goes before a driver's connection class, whose C code insists on its own instances.

    While it is up, the work since the last commit() is a savepoint, and close() is a rollback.
    """

    _guarded = False
    _wants_autocommit = False
    turns: Turns

    def raise_guard(self) -> None:
        self.send("SAVEPOINT tdata_work")
        self.turns = Turns(self)
        self._guarded = True
        self._wants_autocommit = False

    def lower_guard(self) -> None:
        self._guarded = False

    def commit(self, user: object = None) -> None:
        """A `user` is one of an engine's connections, and a rollback then undoes only its work."""
        if not self._guarded:
            self._driver().commit()
            return
        try:
            if not self.has_failed():
                self.send("SELECT tdata.check_constraints();"
                          "RELEASE tdata_work; SAVEPOINT tdata_work")
                self.turns.clear()
        finally:
            # As on the server, a commit that cannot succeed rolls back.
            if self.has_failed():
                self._roll_back(user)

    def rollback(self, user: object = None) -> None:
        if not self._guarded:
            self._driver().rollback()
        elif self._wants_autocommit:
            self.commit(user)
        else:
            self._roll_back(user)

    def close(self) -> None:
        if self._guarded and not self._driver().closed:
            self.rollback()

    def disconnect(self) -> None:
        self._driver().close()

    # The drivers refuse these inside a transaction, or end it. SQLAlchemy sets them to ping.
    def __setattr__(self, name: str, value: object) -> None:
        if self._guarded and name == "autocommit":
            self._wants_autocommit = bool(value)
        elif not self._guarded or name != "isolation_level":
            super().__setattr__(name, value)

    def set_isolation_level(self, level: object) -> None:
        if self._guarded:
            self._wants_autocommit = level == 0  # psycopg2's number for autocommit
        else:
            self._driver().set_isolation_level(level)

    def _driver(self) -> Any:
        return super()

    def _roll_back(self, user: object) -> None:
        if user is None:
            self.turns.clear()
            self.undo("ROLLBACK TO SAVEPOINT tdata_work")
        else:
            self.turns.roll_back(user)

    def has_failed(self) -> bool:
        return bool(self._driver().info.transaction_status == IN_ERROR)

    def is_in_transaction(self) -> bool:
        return bool(self._driver().info.transaction_status == IN_TRANSACTION)

    def send(self, sql: str) -> int:
        """Returns the number of rows."""
        with self._driver().cursor() as cursor:
            cursor.execute(sql)
            return int(cursor.rowcount)

    def undo(self, sql: str) -> None:
        """Sends a ROLLBACK TO."""
        try:
            self.send(sql)
        except Exception as error:
            # The test has ended the transaction in SQL; the session reports that afterwards.
            state = getattr(error, "pgcode", None) or getattr(error, "sqlstate", None)
            if state not in ("25P01", "3B001"):
                raise
            self.turns.clear()
            self._driver().rollback()
