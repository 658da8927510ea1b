"""Each case starts from what the one before it left."""

import pytest

from pytest_tdata import layer

KILL = "SELECT pg_terminate_backend(pg_backend_pid())"


@layer
def bob(db):
    db.execute("INSERT INTO users (name) VALUES ('bob')")


@layer(on=bob)
def broken(db):
    db.execute("INSERT INTO users (name) VALUES ('half')")
    db.commit()
    raise LookupError("the layer failed")


@pytest.mark.parametrize("accident", [
    pytest.param(name, marks=pytest.mark.tdata(broken if name == "broken_layer" else bob))
    for name in ("COMMIT", "ROLLBACK", "kill", "kill_others", "broken_layer", "SELECT")])
def test_after(test_data, accident):
    test_data.execute("INSERT INTO users (name) VALUES ('new')")
    assert test_data.execute("SELECT id, name FROM users ORDER BY id") == [
        (1, "ann"), (2, "zoë"), (3, "bob"), (4, "new")]
    if accident == "kill":
        with pytest.raises(test_data.connection.OperationalError):
            test_data.execute(KILL)
    elif accident == "kill_others":
        test_data.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                          "WHERE datname = current_database() AND pid <> pg_backend_pid()")
    else:
        test_data.execute(accident)
