"""What a new project gets, with no flag."""

import pytest

SUITE = '''
import os

import pytest

from pytest_tdata import layer


def test_data_is_current(test_data):
    assert test_data.execute("SELECT isolation FROM tdata.status") == [(os.environ["HELD"],)]
    assert test_data.execute("SELECT name FROM users WHERE id = 1") == [(os.environ["NAME"],)]
    assert test_data.execute("INSERT INTO users (name) VALUES ('new') RETURNING id") == [(3,)]


@layer
def with_ddl(db):
    db.execute("CREATE TABLE extra AS SELECT 7 AS n")


@pytest.mark.tdata(with_ddl)
def test_a_layer_has_ddl(test_data):
    assert test_data.execute("TABLE extra") == [(7,)]


def test_commits_ddl(test_data):
    test_data.execute("CREATE TABLE stray (); DELETE FROM orders; COMMIT")


def test_goes_on(test_data):
    assert test_data.execute("SELECT count(*) > 0 FROM orders") == [(True,)]
'''


@pytest.fixture(scope="module")
def app(make_app):
    app = make_app("plain").fill()
    (app.folder / "tdata.conf").unlink()
    app.check("tdata", "init", "-d", app.sandbox)
    (app.folder / "test_new.py").write_text(SUITE)
    return app


def finds(app, held, *options, name="ann", **how):
    app.passes(2, "test_new.py", "-kcurrent or layer", *options, HELD=held, NAME=name, **how)


def test_one_process_prepares_it(app):
    spy = app.folder / "spy"
    spy.write_text('#!/bin/sh\necho "$*" >>calls\nexec tdata "$@"\n')
    spy.chmod(0o755)
    finds(app, "preloaded", TEST_DATA_PROGRAM=str(spy))
    assert (app.folder / "calls").read_text() == "db prepare --no-reset\n"


def test_it_can_be_turned_off(app):
    finds(app, "savepoint", TEST_DATA_PRELOAD="false")


@pytest.mark.long
def test_under_tdata_run_and_in_workers(app):
    finds(app, "preloaded", under=[])
    finds(app, "preloaded", "-n2")
    finds(app, "savepoint", under=["--isolation=savepoint"])


@pytest.mark.long
def test_a_hook_runs_in_each_process(app):
    (app.folder / "hook.sql").write_text("UPDATE users SET name = 'hooked' WHERE id = 1")
    finds(app, "savepoint", "-otdata_settings=after_test_data_load=hook.sql", name="hooked")


def test_committed_ddl_is_gone_in_the_next_run(app):
    for _ in range(2):
        assert "2 passed, 2 deselected, 1 warning" in app.pytest("test_new.py", "-kcommits or goes")


def test_it_follows_the_files(app):
    data = app.folder / "test/support/test_data/data.sql"
    data.write_text(data.read_text().replace("'ann'", "'eve'"))
    finds(app, "preloaded", name="eve")
