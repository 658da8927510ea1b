"""What a test or a layer is handed."""

from __future__ import annotations

import json
import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, Mapping, Sequence, TypeVar, overload

from . import changes, named
from .changes import Change
from .errors import TdataError
from .target import Target

if TYPE_CHECKING:
    from sqlalchemy.engine import Engine
    from sqlalchemy.orm import Session

_Model = TypeVar("_Model")


def _as_text(value: object) -> str:
    """For what JSON has no type for: dates, decimals, UUIDs and bytes."""
    return f"\\x{value.hex()}" if isinstance(value, (bytes, bytearray, memoryview)) else str(value)


class Database(ABC):
    """The test database, for the length of one test or one layer's function."""

    def __init__(self, target: Target, isolation: str) -> None:
        self._target = target
        #: "savepoint" or "commit".
        self.isolation = isolation

    @property
    def url(self) -> str:
        """For further connections, which see a test's work only in commit isolation."""
        return self._target.url

    @property
    @abstractmethod
    def connection(self) -> Any:
        """A psycopg or psycopg2 connection, or Django's."""

    @property
    def engine(self) -> Engine:
        """A SQLAlchemy engine on this database."""
        raise TdataError("with Django, tests reach the database through Django")

    @property
    def session(self) -> Session:
        """A SQLAlchemy session on `engine`."""
        raise TdataError("with Django, tests reach the database through Django")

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

    @overload
    def named(self, source: str, name: str) -> dict[str, Any]: ...

    @overload
    def named(self, source: type[_Model], name: str, session: Session | None = None) -> _Model: ...

    def named(self, source: Any, name: str, session: Session | None = None) -> Any:
        """The row that tdata.conf gives this name: of a table as a dict, of a model as an instance.

        A SQLAlchemy model's is in `session`, which by default is the property of that name.
        """
        if isinstance(source, str):
            return named.row(self.connection, source, name)
        if named.is_django_model(source):
            return named.django_instance(self.connection, source, name)
        return named.mapped_instance(session or self.session, source, name)

    def changes(self) -> list[Change]:
        """The net changes since the test's state was entered. Flushes no session."""
        return changes.read(self._witness())

    def _describe_changes(self) -> str | None:
        return changes.describe(self._witness)

    @abstractmethod
    def _witness(self) -> Any:
        """A driver's connection that sees all that the test has written."""

    def make(self, table: str, overrides: Mapping[str, Any] | None = None, count: int = 1,
             variant: str | None = None) -> list[dict[str, Any]]:
        """Inserts valid rows, and any parents that they need. Returns the rows."""
        return self._generate("make", table, overrides, count, variant)

    def build(self, table: str, overrides: Mapping[str, Any] | None = None, count: int = 1,
              variant: str | None = None) -> list[dict[str, Any]]:
        """Returns the rows that `make` would, and leaves nothing inserted."""
        return self._generate("build", table, overrides, count, variant)

    def insert_records(self, *paths: str | os.PathLike[str]) -> None:
        """Inserts the JSON records in these files or folders, relative to pytest's rootdir."""
        # Joined, so that none reads as an option.
        names = [os.path.join(os.curdir, path) for path in paths]
        self.execute(self._target.program.output("make", "--print", *names))

    def act_as(self, role: str | None) -> None:
        """Acts as `role` until the test ends. Commits, or the next rollback would undo it."""
        self.execute("SELECT tdata.act_as(%s)", [role])
        self.commit()

    def _generate(self, function: str, table: str, overrides: Mapping[str, Any] | None,
                  count: int, variant: str | None) -> list[dict[str, Any]]:
        # As text both ways, since the drivers and Django each treat jsonb in their own way.
        rows = self.execute(
            f"SELECT made::text FROM tdata.{function}(%s, %s::jsonb, %s::int, %s) AS made",
            [table, json.dumps(dict(overrides or {}), default=_as_text), count, variant])
        return [json.loads(text) for text, in rows]
