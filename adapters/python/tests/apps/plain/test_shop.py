import os
import subprocess

import pytest

from pytest_tdata import CLEAN_SLATE, TEST_DATA, layer

builds = []


def names(db):
    return [name for name, in db.execute("SELECT name FROM users ORDER BY id")]


def add(db, name):
    return db.execute("INSERT INTO users (name) VALUES (%s) RETURNING id", [name])[0][0]


@layer
def bob(db):
    builds.append("bob")
    return add(db, "bob")


@layer(on=bob)
def cy(db):
    add(db, "cy")


@layer(on=CLEAN_SLATE)
def solo(db):
    add(db, "solo")


STATES = [(TEST_DATA, ["ann", "zoë"], 3), (CLEAN_SLATE, [], 3), (solo, ["solo"], 4),
          (bob, ["ann", "zoë", "bob"], 4), (cy, ["ann", "zoë", "bob", "cy"], 5)]
# Every state follows every state, itself included.
WALK = "00102030411213142232433440"


@pytest.mark.parametrize("expected, next_id", [
    pytest.param(*STATES[int(step)][1:], marks=pytest.mark.tdata(STATES[int(step)][0]))
    for step in WALK])
def test_any_order(test_data, expected, next_id):
    assert names(test_data) == expected
    assert add(test_data, "new") == next_id
    test_data.connection.commit()
    add(test_data, "left open")


@pytest.mark.tdata(bob)
class TestLayer:
    @pytest.mark.parametrize("_", range(2))
    def test_is_built_once(self, test_data, _, seen=[]):
        seen.append(len(builds))
        assert seen[0] == seen[-1]
        assert test_data.execute("DELETE FROM users WHERE name = 'bob' RETURNING id") == [
            (bob.value,)]
        test_data.commit()

    def test_clean_slate_beats_the_mark(self, clean_slate):
        assert names(clean_slate) == []


def test_is_set_up_as_asked(test_data):
    assert test_data.isolation == os.environ["EXPECT"]
    driver = os.environ.get("DRIVER", "psycopg")
    assert any(kind.__module__.split(".")[0] == driver
               for kind in type(test_data.connection).__mro__)


def test_text_survives(test_data):
    assert test_data.execute("SELECT note FROM orders") == [("100% o'clock %s $1 \\ \r\n",)]


def test_transactions_behave(test_data):
    connection = test_data.connection
    with connection:
        add(test_data, "kept")
    connection = test_data.connection
    add(test_data, "undone")
    connection.rollback()
    with pytest.raises(connection.IntegrityError):
        add(test_data, "ann")
    connection.rollback()
    test_data.execute("INSERT INTO orders (user_id) VALUES (99)")
    with pytest.raises(connection.IntegrityError):
        connection.commit()
    assert names(test_data) == ["ann", "zoë", "kept"]
    test_data.execute("INSERT INTO orders (user_id) VALUES (99)")
    with pytest.raises(connection.IntegrityError):
        test_data.check_constraints()


def test_others_see_commits_only_in_commit_isolation(test_data):
    add(test_data, "new")
    test_data.commit()
    assert os.environ["DATABASE_URL"] == test_data.url
    query = "SELECT count(*), current_database() FROM users WHERE name = 'new'"
    seen = subprocess.check_output(["psql", "-XAtc", query], text=True).strip()
    [(database,)] = test_data.execute("SELECT current_database()")
    assert seen == f"{int(test_data.isolation == 'commit')}|{database}"
