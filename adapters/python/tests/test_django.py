import pytest

MIGRATION = """from django.db import migrations, models

class Migration(migrations.Migration):
    dependencies = [("shop", "0001_initial")]
    operations = [migrations.AddField("Customer", "town", models.TextField(null=True))]
"""


@pytest.fixture(scope="module")
def app(make_app):
    app = make_app("webshop")
    seed = "psql -Xc \"INSERT INTO shop_customer (name) VALUES ('ann')\""
    app.check("tdata", "init", "-d", app.sandbox, "--seed", seed)
    app.check("tdata", "dump")
    return app


def test_savepoints_in_workers(app):
    app.passes(30, "test_shop.py", "-mnot commits", "-n2", "--dist=each")


def test_preloaded(app):
    app.passes(15, "test_shop.py", "-mnot commits", under=["--preload"])


def test_commits(app):
    app.passes(17, "test_shop.py", "-otdata_isolation=commit")


def test_recovery(app):
    output = app.pytest("test_accidents.py", ONE_DATABASE="true")
    assert "4 passed, 2 warnings, 2 errors" in output, output
    assert "TdataWarning: a test committed" in output
    assert "TdataWarning: the connection was lost" in output
    assert "violates foreign key constraint" in output
    assert "this test commits, so it needs commit isolation" in output


def test_a_new_migration_is_noticed_and_applied(app):
    """The column may be NULL, so the other tests pass before it and after."""
    assert "has not been through" not in app.check("tdata", "load")
    (app.folder / "shop/migrations/0002_town.py").write_text(MIGRATION)
    output = app.check("tdata", "load")
    assert "has not been through 1 migration" in output and "0002_town" in output
    app.check("tdata", "refresh")
    assert "town text" in (app.folder / "test/support/test_data/schema.sql").read_text()
    query = "SELECT name, town FROM shop_customer"
    assert app.check("psql", "-XAtc", query, app.sandbox) == "ann|\n"
    assert "has not been through" not in app.check("tdata", "load")
