"""The state of a psycopg or psycopg2 connection."""

from __future__ import annotations

from typing import Any

# libpq's transaction states, which both report as they are.
IDLE = 0
IN_TRANSACTION = 2
IN_ERROR = 3


def ask(connection: Any, sql: str) -> list[tuple[Any, ...]]:
    """Returns the rows of a query, and leaves no transaction open that was not."""
    was_idle = connection.info.transaction_status == IDLE
    try:
        with connection.cursor() as cursor:
            cursor.execute(sql)
            # The application may have chosen its own kind of row.
            return [tuple(row.values() if isinstance(row, dict) else row) for row in cursor]
    finally:
        if was_idle and not connection.closed:
            connection.rollback()
