import os

AT_IMPORT = os.environ["DATABASE_URL"]


def test_has_its_own_database(test_data, worker_id):
    [(database,)] = test_data.execute("SELECT current_database()")
    assert f"_w{int(worker_id[2:]) + 1}_" in database
    assert test_data.isolation == os.environ["EXPECT"]
    assert test_data.execute("INSERT INTO users (name) VALUES ('new') RETURNING id") == [(3,)]
    test_data.commit()


def test_url_was_there_to_import(test_data):
    assert AT_IMPORT == test_data.url
