import os
import sys

import pytest


@pytest.fixture(scope="module")
def app(make_app):
    app = make_app("webshop")
    app.check("tdata", "run", "--sandbox", "--", sys.executable, "-m", "django", "migrate",
              "--run-syncdb", "--settings=settings", SHOP_DATABASE=app.folder.name,
              SHOP_HOST=os.environ["TEST_SOCKETS"])
    app.check("psql", "-Xc", "INSERT INTO shop_customer (name) VALUES ('ann')", app.sandbox)
    app.check("tdata", "dump")
    return app


def test_savepoints_in_workers(app):
    app.passes(26, "test_shop.py", "-mnot commits", "-n2", "--dist=each")


def test_preloaded(app):
    app.passes(13, "test_shop.py", "-mnot commits", under=["--preload"])


def test_commits(app):
    app.passes(15, "test_shop.py", "-otdata_isolation=commit")


def test_recovery(app):
    output = app.pytest("test_accidents.py", ONE_DATABASE="true")
    assert "4 passed, 2 warnings, 2 errors" in output, output
    assert "TdataWarning: a test committed" in output
    assert "TdataWarning: the connection was lost" in output
    assert "violates foreign key constraint" in output
    assert "this test commits, so it needs commit isolation" in output
