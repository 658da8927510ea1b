import os


def test_only(test_data):
    assert test_data.isolation == os.environ["EXPECT"]
    assert test_data.execute("SELECT (SELECT count(*) FROM users), count(*) FROM orders") == [
        (2, 0)]
