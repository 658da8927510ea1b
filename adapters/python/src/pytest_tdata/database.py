"""What a test or a layer is handed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Mapping, Sequence

from .errors import TdataError
from .target import Target

if TYPE_CHECKING:
    from sqlalchemy.engine import Engine
    from sqlalchemy.orm import Session


class Database(ABC):
    """The test database, for the length of one test or one layer's function."""

    def __init__(self, target: Target, isolation: str) -> None:
        self._target = target
        #: "savepoint" or "commit".
        self.isolation = isolation

    @property
    def url(self) -> str:
        """For further connections, which see the data only in commit isolation."""
        return self._target.url

    @property
    @abstractmethod
    def connection(self) -> Any:
        """A psycopg or psycopg2 connection, or Django's."""

    @property
    def engine(self) -> Engine:
        """A SQLAlchemy engine on this database."""
        raise TdataError("with tdata_django, tests reach the database through Django")

    @property
    def session(self) -> Session:
        """A SQLAlchemy session on `engine`."""
        raise TdataError("with tdata_django, tests reach the database through Django")

    @abstractmethod
    def commit(self) -> None:
        """Commits `session` and `connection`; in savepoint isolation, only within the test."""

    def execute(self, sql: str,
                parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> list[Any]:
        """Runs a statement on `connection`, and returns its rows, if any."""
        with self.connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return list(cursor.fetchall()) if cursor.description else []

    def check_constraints(self) -> None:
        """Fails if a deferred constraint is broken."""
        self.execute("SELECT tdata.check_constraints()")
