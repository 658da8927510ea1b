import pytest
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError, NoResultFound

import shop
from pytest_tdata import CLEAN_SLATE, TdataError, layer

twice = pytest.mark.parametrize("_", range(2))


@layer(on=CLEAN_SLATE)
def staff(db):
    shop.sign_up("boss")
    db.session.add(shop.User(name="clerk"))


@twice
def test_commits_stay_in_the_test(test_data, _):
    assert shop.sign_up("new") == 3
    with pytest.raises(IntegrityError):
        shop.sign_up("ann")
    with shop.engine.begin() as connection:
        connection.execute(text("INSERT INTO users (name) VALUES ('core')"))
    assert shop.names() == ["ann", "zoë", "new", "core"]


@twice
def test_a_session_left_open(test_data, _):
    user = shop.current.get(shop.User, 1)
    assert user.name == "ann"
    user.name = "changed"
    shop.current.flush()


def test_rollback_keeps_what_another_session_committed(clean_slate):
    session = clean_slate.session
    assert session.query(shop.User).count() == 0
    shop.sign_up("kept")
    session.add(shop.User(name="undone"))
    with session.begin_nested():
        session.add(shop.User(name="nested"))
    session.rollback()
    assert shop.names() == ["kept"]


def test_autocommit(clean_slate):
    with shop.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text("/* no commit */ INSERT INTO users (name) VALUES ('auto')"))
    assert shop.names() == ["auto"]


@pytest.mark.tdata(staff)
class TestStaff:
    @twice
    def test_has_the_layer(self, _):
        shop.sign_up("new")
        assert shop.names() == ["boss", "clerk", "new"]


def test_the_engine_needs_a_fixture():
    with pytest.raises(TdataError, match="ask for the test_data or clean_slate fixture"):
        shop.names()


def test_the_session_acts_as_the_role(test_data):
    test_data.act_as("pg_monitor")
    for _ in range(2):
        assert test_data.session.scalar(text("SELECT current_user")) == "pg_monitor"
        test_data.session.rollback()


def test_named_and_changes(test_data):
    assert test_data.named(shop.User, "zoe") is test_data.session.get(shop.User, 2)
    zoe = test_data.named(shop.User, "zoe", shop.current())
    zoe.name = "changed"
    assert test_data.changes() == []
    shop.current.flush()
    assert [change.after for change in test_data.changes()] == [{"id": 2, "name": "changed"}]
    shop.current.delete(zoe)
    shop.current.commit()
    with pytest.raises(NoResultFound):
        test_data.named(shop.User, "zoe", shop.current())
    assert shop.current.query(shop.User).count() == 1


def test_changes_that_no_one_connection_sees(test_data):
    test_data.make("users", {"name": "one"})
    test_data.session.add(shop.User(name="two"))
    test_data.session.flush()
    if test_data.isolation == "commit":
        with pytest.raises(TdataError, match="commit first"):
            test_data.changes()
        test_data.commit()
    assert len(test_data.changes()) == 2
