import os
import re
import sys

import pytest

SUITES = "test_shop.py", "test_existing.py", "test_states.py", "test_cases.py"
MIGRATION = """from django.db import migrations, models

class Migration(migrations.Migration):
    dependencies = [("shop", "0001_initial")]
    operations = [migrations.AddField("Customer", "town", models.TextField(null=True))]
"""
SEED = ("INSERT INTO shop_customer (name) VALUES ('ann'); "
        "UPDATE django_site SET name = 'shop'")
NAMES = "[table shop_customer]\nnamed.ann = name = 'ann'\n[table shop_plan]\nnamed.free = true\n"
long = pytest.mark.long


@pytest.fixture(scope="module")
def app(make_app):
    app = make_app("webshop")
    app.check("tdata", "init", "-d", app.sandbox, "--seed", f'psql -Xc "{SEED}"')
    with (app.folder / "tdata.conf").open("a") as config:
        config.write(NAMES)
    app.check("tdata", "dump")
    return app


def shown(output):
    assert "cannot tell what the test changed: its transaction has failed" in output, output
    return set(re.findall(r'\+ shop_customer: id = 2, name = "(\w+)"', output))


def manage(app, count, *options, front=(), **variables):
    output = app.check(*front, sys.executable, "manage.py", "test", *options, **variables)
    assert f"Ran {count} tests" in output and "Warning" not in output, output


def test_savepoints(app):
    app.passes(37, *SUITES, "-mnot commits")


@long
def test_savepoints_in_workers(app):
    app.passes(74, *SUITES, "-mnot commits", "-n2", "--dist=each")


@long
def test_preloaded(app):
    app.passes(37, *SUITES, "-mnot commits", under=["--preload"])


@long
def test_commits(app):
    app.passes(42, *SUITES, "-otdata_isolation=commit")


@long
def test_the_existing_tests_pass_without_tdata(app):
    """Or they would prove nothing of it."""
    server = {"PGHOST": os.environ["TEST_SOCKETS"], "PGPORT": "5001", "PGUSER": "postgres"}
    app.passes(9, "test_existing.py", "-otdata_django=false", **server)
    manage(app, 3, "test_existing", RUNNER="django.test.runner.DiscoverRunner", **server)


@long
def test_no_migration_runs_until_a_test_needs_djangos_database(app):
    app.passes(2, "test_late.py", ONE_DATABASE="true")


@long
def test_a_projects_own_setup_fills_djangos_database(app):
    app.passes(2, "extended", ONE_DATABASE="true")
    app.passes(1, "extended", "-kdata_is_as_dumped", ONE_DATABASE="true")


@long
def test_another_database_is_never_the_real_one(app):
    app.passes(1, "test_states.py", "-kother_database")


def test_the_runner_in_parallel(app):
    manage(app, 14, "test_existing", "test_cases", "--parallel=2", ISOLATION="commit")


@long
@pytest.mark.parametrize("front", [(), ("tdata", "run", "--preload", "--")])
def test_the_runner_with_savepoints(app, front):
    manage(app, 10, "test_existing", "test_cases", "--exclude-tag=commits", "--reverse",
           front=front)


@long
def test_the_runner_says_what_is_wrong(app):
    def output(**variables):
        return app.run(sys.executable, "manage.py", "test", "test_cases.Commits",
                       **variables).stdout

    assert "Commits commits, so it needs commit isolation: set" in output()
    assert "CommandError: settings.TDATA['isolaton'] is unknown" in output(KEY="isolaton")


@long
@pytest.mark.parametrize("isolation", ["savepoint", "commit"])
def test_the_runner_shows_changes(app, isolation):
    output = app.run(sys.executable, "manage.py", "test", "test_failing", ISOLATION=isolation,
                     ONE_DATABASE="true").stdout
    assert "FAILED (failures=1, errors=2, skipped=1)" in output, output
    assert shown(output) == {"failure", "subtest"}


def test_recovery(app):
    output = app.pytest("test_failing.py", "test_accidents.py", "-knot subtest",
                        ONE_DATABASE="true")
    assert "3 failed, 4 passed, 1 skipped, 1 deselected, 2 warnings, 2 errors" in output, output
    assert shown(output) == {"failure", "function"}
    assert "TdataWarning: a test committed" in output
    assert "TdataWarning: the connection was lost" in output
    assert "violates foreign key constraint" in output
    assert "this test commits, so it needs commit isolation" in output


@long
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
