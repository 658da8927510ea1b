"""The test and the app's sessions share a connection, and none may undo the others' work."""

import pytest
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

import shop
from pytest_tdata import TdataWarning, layer

pytestmark = pytest.mark.shared


@layer
def made(db):
    db.make("users", {"name": "made"})
    shop.names()


def test_sessions_that_close_keep_the_tests_rows(clean_slate):
    clean_slate.make("users", {"name": "made"})
    assert shop.names() == shop.names() == ["made"]
    clean_slate.execute("INSERT INTO users (name) VALUES ('sent')")
    with shop.unpooled.connect() as connection:
        connection.execute(text("SELECT 1"))
    assert shop.names() == ["made", "sent"]


@pytest.mark.tdata(made)
def test_and_a_layers():
    assert shop.names() == ["ann", "zoë", "made"]


def test_a_session_that_was_open_before(clean_slate):
    with shop.Session() as session:
        assert session.query(shop.User).count() == 0
        clean_slate.make("users", {"name": "made"})
        session.add(shop.User(name="undone"))
        session.flush()
        assert clean_slate.execute("SELECT count(*) FROM users") == [(2,)]
    assert shop.names() == ["made"]


def test_a_failed_statement(clean_slate):
    clean_slate.make("users", {"name": "made"})
    with pytest.raises(IntegrityError):
        shop.sign_up("made")
    assert shop.names() == ["made"]


def test_a_failed_commit(clean_slate):
    clean_slate.make("users", {"name": "made"})
    with pytest.raises(IntegrityError), shop.engine.begin() as connection:
        connection.execute(text("INSERT INTO orders (user_id) VALUES (99)"))
    assert shop.names() == ["made"]
    assert clean_slate.execute("TABLE orders") == []


def test_one_session_keeps_anothers_rows(clean_slate):
    clean_slate.session.add(shop.User(name="flushed"))
    clean_slate.session.flush()
    assert shop.names() == shop.names() == ["flushed"]
    clean_slate.session.rollback()
    assert shop.names() == []


def test_inside_a_sessions_savepoint(clean_slate):
    with shop.Session() as session:
        with session.begin_nested():
            session.query(shop.User).count()
            clean_slate.make("users", {"name": "made"})
        session.add(shop.User(name="undone"))
        session.flush()
    assert shop.names() == ["made"]


def test_a_sessions_local_setting_ends_with_it(clean_slate):
    clean_slate.make("users", {"name": "made"})
    with shop.Session() as session:
        session.execute(text("SET LOCAL work_mem = '77MB'"))
    assert clean_slate.execute("SHOW work_mem") != [("77MB",)]
    assert shop.names() == ["made"]


def test_the_tests_own_rollback_still_undoes_its_rows(clean_slate):
    clean_slate.make("users", {"name": "made"})
    assert shop.names() == ["made"]
    clean_slate.connection.rollback()
    assert shop.names() == []


@pytest.mark.parametrize("nested", [False, True])
def test_writes_that_cannot_be_parted_are_reported(clean_slate, nested):
    with shop.Session() as session:
        transaction = session.begin_nested() if nested else session
        session.add(shop.User(name="undone"))
        session.flush()
        clean_slate.make("users", {"name": "lost"})
        with pytest.warns(TdataWarning, match="rollback also undid what the test"):
            transaction.rollback()
            assert shop.names() == []
