import time
from pathlib import Path

import psycopg  # noqa: F401 (an application has imported its driver)
import pytest


def test_one(request: pytest.FixtureRequest) -> None:
    start = time.perf_counter()
    db = request.getfixturevalue("test_data")
    spent = time.perf_counter() - start
    assert db.execute("INSERT INTO t3 (parent_id, name, amount, created_at, updated_at) "
                      "VALUES (1, 'new', 0, now(), now()) RETURNING id") == [(101,)]
    Path("spent").write_text(str(spent * 1000))
