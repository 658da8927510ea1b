"""Runs adapter_cases.txt, the table that all of tdata's adapters are held to."""

import os
import warnings
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import pytest

from pytest_tdata import CLEAN_SLATE, TEST_DATA, Layer, TdataWarning
from pytest_tdata.drivers import Driver
from pytest_tdata.engines import Engines
from pytest_tdata.project import Project
from pytest_tdata.psycopg_link import PsycopgLink
from pytest_tdata.session import Session

ISOLATION = {"": "savepoint", "--preload": "preloaded",
             "--isolation=commit": "commit"}[os.environ["PREPARED"]]
HERE = Path(__file__).parent
PROJECT = Project(HERE, worker=None)


def read_cases():
    for text in (HERE / "adapter_cases.txt").read_text().split("\ncase ")[1:]:
        title, *lines = text.splitlines()
        name, tags = title.split(":")
        if ISOLATION in tags.split():
            steps = [line.partition(" ")[::2] for line in lines if line and line[0] != "#"]
            yield pytest.param(steps, id=name)


def make_link(target):
    if os.environ["LINK"] != "django":
        return PsycopgLink(target, Driver(os.environ["LINK"]), Engines([]))
    import django
    from django.conf import settings

    from pytest_tdata.django_link import DjangoLink

    if not settings.configured:
        settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.postgresql"}})
        django.setup()
    return DjangoLink(target)


def make_states(built):
    def adding(name, base):
        def build(database):
            built[name] += 1
            database.execute("INSERT INTO marks (name) VALUES (%s)", [name])

        return Layer(build, base)

    a = adding("a", TEST_DATA)
    return {"data": TEST_DATA, "clean": CLEAN_SLATE, "a": a, "b": adding("b", a),
            "c": adding("c", CLEAN_SLATE)}


def send(database, sql):
    connection = database.connection
    with getattr(connection, "connection", connection).cursor() as cursor:
        cursor.execute(sql)


@pytest.fixture
def session():
    """On the database as the last one left it."""
    session = Session(make_link(PROJECT.target), PROJECT.target, "")
    yield session
    session.close()


@pytest.mark.parametrize("steps", list(read_cases()))
def test_case(session, steps):
    built = Counter()
    states = make_states(built)
    with warnings.catch_warnings(record=True) as warned, ExitStack() as test:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", TdataWarning)
        for verb, rest in steps:
            if verb == "use":
                test.close()
                database = test.enter_context(session.use(states[rest]))
            elif verb == "send":
                send(database, rest)
            elif verb == "fail":
                with pytest.raises(Exception) as failure:
                    send(database, rest)
                assert failure.type.__module__.startswith("psycopg")
            elif verb == "rows":
                rows = database.execute("SELECT id, name FROM marks ORDER BY id")
                assert [f"{id}:{name}" for id, name in rows] == rest.split()
            elif verb == "named" and rest:
                assert "{id}:{name}".format(**database.named("marks", "first")) == rest
            elif verb == "named":
                with pytest.raises(LookupError):
                    database.named("marks", "first")
            elif verb == "changes":
                assert [f"{change}:{(after or before)['id']}"
                        for _, change, before, after in database.changes()] == rest.split()
            elif verb == "shown":
                text = database._describe_changes()
                assert text.endswith(rest) if rest else text is None
            elif verb == "built":
                name, count = rest.split()
                assert built[name] == int(count)
            else:
                assert (verb, len(warned)) == ("warned", int(rest))
