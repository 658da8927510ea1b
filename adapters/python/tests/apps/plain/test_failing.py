"""Only the first has changes to show."""

import pytest


def test_fails(test_data):
    test_data.execute("INSERT INTO users (name) VALUES ('failing')")
    assert test_data.changes() == []


def test_fails_with_no_database():
    pytest.fail("on purpose")


def test_fails_its_transaction(test_data):
    test_data.execute("INSERT INTO users (name) VALUES ('aborted'); SELECT 1 / 0")


@pytest.mark.xfail
def test_is_expected_to_fail(test_data):
    test_fails(test_data)
