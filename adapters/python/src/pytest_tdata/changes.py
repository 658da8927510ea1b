"""What the running test has changed."""

from __future__ import annotations

import json
import os
from typing import Any, Callable, NamedTuple

from .transactions import IDLE, IN_ERROR, IN_TRANSACTION, ask

_UNKNOWN = "tdata: cannot tell what the test changed"


class Change(NamedTuple):
    """One row's. The cells are JSON values."""

    table: str
    #: "added", "changed" or "removed".
    change: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None


def read(connection: Any) -> list[Change]:
    rows = ask(connection, 'SELECT to_jsonb(c)::text FROM tdata.changes() AS c ("table")')
    return [Change(**json.loads(text)) for text, in rows]


def describe(witness: Callable[[], Any]) -> str | None:
    """The text for under a failing test, by the connection that `witness` gives. Never raises."""
    if os.environ.get("TEST_DATA_SHOW_CHANGES", "").lower() in ("false", "no", "off", "0"):
        return None
    try:
        connection = witness()
        state = None if connection.closed else connection.info.transaction_status
        if state == IN_ERROR:
            return f"{_UNKNOWN}: its transaction has failed"
        if state not in (IDLE, IN_TRANSACTION):
            return f"{_UNKNOWN}: its connection is busy or lost"
        if not ask(connection, "SELECT pg_catalog.to_regclass('tdata.status')")[0][0]:
            return f"{_UNKNOWN}: it rolled back"
        text: str | None = ask(connection, "SELECT tdata.describe_changes()")[0][0]
        return text
    except Exception as error:
        reason = str(error).partition("\n")[0]
        return f"{_UNKNOWN}: {reason}"
