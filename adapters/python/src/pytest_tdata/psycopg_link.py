"""A connection of our own, for plain psycopg and for SQLAlchemy."""

from __future__ import annotations

from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Iterator

from .database import Database
from .drivers import Driver
from .engines import Engines
from .errors import TdataError
from .link import Link
from .target import Target
from .transactions import IN_TRANSACTION, ask
from .turns import TEST

if TYPE_CHECKING:
    from sqlalchemy.engine import Engine
    from sqlalchemy.orm import Session


class PsycopgLink(Link):
    def __init__(self, target: Target, driver: Driver, engines: Engines) -> None:
        self.target = target
        self.driver = driver
        self.engines = engines
        self._connection: Any = None

    def connection(self) -> Any:
        if self._connection is None:
            self._connection = self.driver.connect(self.target, guarded=True)
        return self._connection

    def is_broken(self) -> bool:
        return bool(self._connection and self._connection.closed)

    def begin(self) -> None:
        """The driver does, with the first statement."""

    def run_committed(self, sql: str) -> Any:
        try:
            row = self.run(sql)
            self._connection.commit()
        except BaseException:
            if self._connection and not self.is_broken():
                self._connection.rollback()
            raise
        return row

    def close(self) -> None:
        if self._connection is not None:
            self._connection.disconnect()
        self._connection = None

    @contextmanager
    def lend(self, isolation: str) -> Iterator[Database]:
        database = _PsycopgDatabase(self, isolation)
        shared = self.connection()
        guarded = isolation == "savepoint"
        if guarded:
            shared.raise_guard()
        try:
            with self.engines.served_by(database.connect, shared if guarded else None):
                yield database
        finally:
            shared.lower_guard()
            database.close()


class _PsycopgDatabase(Database):
    def __init__(self, link: PsycopgLink, isolation: str) -> None:
        super().__init__(link.target, isolation)
        self._link = link
        self._opened: list[Any] = []
        self._connection: Any = None
        self._session: Session | None = None
        self._role: str | None = None

    def connect(self, **extra: Any) -> Any:
        if self.isolation == "savepoint":
            return self._link.connection()
        self._opened.append(self._link.driver.connect(self._target, **extra))
        if self._role is not None:
            self._take_role(self._opened[-1])
        return self._opened[-1]

    def _witness(self) -> Any:
        writers = [connection for connection in self._opened
                   if not connection.closed and connection.info.transaction_status == IN_TRANSACTION
                   and ask(connection, "SELECT pg_catalog.txid_current_if_assigned()")[0][0]]
        if len(writers) > 1:
            raise TdataError("several connections have writes that are not committed, and none "
                             "sees them all; commit first")
        return writers[0] if writers else self._link.connection()

    def act_as(self, role: str | None) -> None:
        """In commit isolation the test has several connections, and may open more."""
        super().act_as(role)
        self._role = role
        for connection in self._opened:
            if not connection.closed:
                self._take_role(connection)

    def _take_role(self, connection: Any) -> None:
        with connection.cursor() as cursor:
            cursor.execute("SELECT tdata.act_as(%s)", [self._role])
        connection.commit()

    @property
    def connection(self) -> Any:
        if self._connection is None or self._connection.closed:
            self._connection = self.connect()
        if self.isolation == "savepoint":
            self._connection.turns.take(TEST)
        return self._connection

    @property
    def engine(self) -> Engine:
        return self._link.engines.first(self._link.driver.name)

    @property
    def session(self) -> Session:
        from sqlalchemy.orm import Session

        if self._session is None:
            self._session = Session(self.engine)
        return self._session

    def commit(self) -> None:
        if self._session is not None:
            self._session.commit()
        if self._connection is not None and not self._connection.closed:
            self._connection.commit()

    def close(self) -> None:
        """A transaction that was left open would hold up the next reset."""
        for connection in self._opened:
            connection.close()
