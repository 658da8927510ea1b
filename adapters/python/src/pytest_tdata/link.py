"""What a session needs of a connection, whoever owns it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ContextManager

from .database import Database


class Link(ABC):
    """Connects when it is first used, and again after `close`."""

    @abstractmethod
    def connection(self) -> Any:
        """The driver's connection."""

    @abstractmethod
    def is_broken(self) -> bool:
        """Whether the connection was found to be gone."""

    @abstractmethod
    def begin(self) -> None:
        """Starts the transaction that holds the savepoints; only `close` ends it."""

    @abstractmethod
    def run_committed(self, sql: str) -> Any:
        """Like `run`, as a transaction of its own."""

    @abstractmethod
    def close(self) -> None:
        """Drops the connection and its transaction, whatever state they are in."""

    @abstractmethod
    def lend(self, isolation: str) -> ContextManager[Database]:
        """Hands the database to a test or a layer, and tidies up after it."""

    def run(self, sql: str) -> Any:
        """Sends `sql` as one query. Returns its first row, if it has one."""
        with self.connection().cursor() as cursor:
            cursor.execute(sql)
            return cursor.fetchone() if cursor.description else None
