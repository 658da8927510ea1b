from datetime import date
from decimal import Decimal

import pytest

from pytest_tdata import TdataError, layer, records

ordered = records("records")


@layer(on=ordered)
def watched(db):
    db.act_as("pg_monitor")


def role(db):
    return db.execute("SELECT current_user::text")[0][0]


def test_make(test_data):
    rows = test_data.make("orders", {"note": "it's 100%s", "user": {"name": "zoë"}}, 2)
    assert rows == [{"id": id, "user_id": 2, "note": "it's 100%s"} for id in (2, 3)]
    assert test_data.execute("SELECT count(*) FROM orders") == [(3,)]
    assert test_data.make("orders", variant="gift")[0]["note"] == "wrapped"


def test_build(clean_slate):
    [row] = clean_slate.build("orders", {"note": date(2024, 6, 30)})
    assert row["note"] == "2024-06-30"
    assert clean_slate.execute("SELECT id FROM orders UNION SELECT id FROM users") == []


@pytest.mark.tdata(watched)
@pytest.mark.parametrize("_", range(2))
def test_records(test_data, _):
    assert role(test_data) == "postgres"
    assert test_data.execute("SELECT note FROM orders WHERE user_id = 2") == [("100% o'clock $1",)]
    test_data.execute("TRUNCATE orders")  # which a check that still waits would forbid
    test_data.commit()


def test_missing_records(test_data):
    with pytest.raises(TdataError, match="(?s)tdata make failed.*-gone.json"):
        test_data.insert_records("-gone.json")


@pytest.mark.parametrize("_", range(2))
def test_a_role_outlasts_a_rollback_and_not_the_test(test_data, _):
    assert role(test_data) == "postgres"
    test_data.act_as("pg_monitor")
    with pytest.raises(test_data.connection.ProgrammingError, match="permission denied"):
        test_data.execute("SELECT FROM users")
    test_data.connection.rollback()
    assert role(test_data) == "pg_monitor"


def test_named(test_data):
    with pytest.raises(TdataError, match='Did you mean "zoe"'):
        test_data.named("users", "zoey")
    test_data.execute("ALTER TABLE users ADD big bigint DEFAULT 9007199254740993, "
                      "ADD born date DEFAULT '2024-06-30', ADD owes numeric DEFAULT 0.10")
    assert test_data.named("users", "zoe") == {"id": 2, "name": "zoë", "big": 2**53 + 1,
                                               "born": date(2024, 6, 30), "owes": Decimal("0.10")}


def test_changes(test_data):
    test_data.execute("DELETE FROM users WHERE id = 2")
    with pytest.raises(LookupError, match="no longer in users"):
        test_data.named("users", "zoe")
    assert test_data.changes() == [("users", "removed", {"id": 2, "name": "zoë"}, None)]
