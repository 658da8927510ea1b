"""Gives pytest-django's tests the test data, if they ask. Registered by `tdata_django = true`."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from typing import Any, Callable, Iterator

import pytest

from .errors import TdataError
from .layers import TEST_DATA
from .link import Link
from .project import Project
from .usage import Usage, asks_for_data

_NEEDS_COMMITS = "this test commits, so it needs commit isolation: set tdata_isolation = commit"


def _has_mixin(cls: type | None) -> bool:
    module = sys.modules.get("pytest_tdata.django")
    return bool(module and cls and issubclass(cls, module.TdataMixin))


def _needs_djangos_database(item: Any) -> bool:
    cls = getattr(item, "cls", None)
    if asks_for_data(item) or _has_mixin(cls):
        return False
    return bool(getattr(cls, "databases", None) or item.get_closest_marker("django_db")
                or {"django_db_setup", "live_server"} & set(getattr(item, "fixturenames", ())))


def _is_setup_extended(session: pytest.Session) -> bool:
    """Whether the project has a django_db_setup of its own, which may write to the database."""
    holders = {*session.config.pluginmanager.get_plugins(),
               *(getattr(item, part, None) for item in session.items for part in ("module", "cls"))}
    return sum(hasattr(holder, "django_db_setup") for holder in holders) > 2  # its, and ours


def _other_aliases() -> set[str]:
    from django.db import connections

    from .django_databases import default_aliases

    return set(connections) - set(default_aliases())


@pytest.fixture(scope="session")
def _tdata_make_missing(_tdata_project: Project, django_test_environment: None,
                        django_db_modify_db_settings: None, django_db_use_migrations: bool,
                        django_db_keepdb: bool, django_db_createdb: bool,
                        django_db_blocker: Any) -> Iterator[Callable[[set[str]], None]]:
    """Makes Django's test databases for those of the aliases that have none yet."""
    from django.db import connections
    from django.test.utils import setup_databases, teardown_databases

    from .django_databases import place_beside

    place_beside(_tdata_project.target)
    names = {alias: connections[alias].settings_dict["NAME"] for alias in connections}
    made: list[Any] = []

    def make(aliases: set[str]) -> None:
        missing = {alias for alias in aliases
                   if connections[alias].settings_dict["NAME"] == names[alias]
                   and not connections[alias].settings_dict["TEST"]["MIRROR"]}
        for alias in missing:
            test = connections[alias].settings_dict["TEST"]
            test["DEPENDENCIES"] = set(test.get("DEPENDENCIES", ["default"])) & missing - {alias}
            test["MIGRATE"] = test["MIGRATE"] and django_db_use_migrations
        if missing:
            with django_db_blocker.unblock():
                made.extend(setup_databases(verbosity=0, interactive=False, aliases=missing,
                                            keepdb=django_db_keepdb and not django_db_createdb))

    yield make
    with django_db_blocker.unblock():
        teardown_databases(made, verbosity=0, keepdb=django_db_keepdb)


@pytest.fixture(scope="session")
def django_db_setup(request: pytest.FixtureRequest,
                    _tdata_make_missing: Callable[[set[str]], None]) -> None:
    """pytest-django's, unless every test is tdata's and nothing could miss it."""
    from django.db import connections

    items = request.session.items
    is_extended = _is_setup_extended(request.session)
    if is_extended or _other_aliases() or any(map(_needs_djangos_database, items)):
        request.getfixturevalue("django_db_setup")
    # It makes only what the tests name, and tdata's fixtures open every database.
    if _other_aliases() and any(map(asks_for_data, items)):
        _tdata_make_missing(set(connections))
    elif is_extended:
        _tdata_make_missing(set(connections) - _other_aliases())


@pytest.fixture(scope="session")
def _tdata_link(_tdata_project: Project, django_db_setup: None) -> Link:
    from .django_link import DjangoLink

    return DjangoLink(_tdata_project.target)


@pytest.fixture(scope="session")
def _tdata_access(django_db_blocker: Any) -> Any:
    return django_db_blocker.unblock


@pytest.fixture
def _tdata_usage(django_db_setup: None, _tdata_usage: Usage) -> Usage:
    """The closest conftest's set-up must not run on tdata's database."""
    return _tdata_usage


@pytest.fixture
def _tdata_before_django(request: pytest.FixtureRequest, _tdata_usage: Usage) -> None:
    if asks_for_data(request.node) or _tdata_usage.has_begun:
        _begin_on_data(request, _tdata_usage)
    elif not _has_mixin(request.cls):
        _tdata_usage.leave_to_django()
        _make_default(request)


@pytest.fixture
def _django_db_helper(_tdata_before_django: None, _django_db_helper: None) -> None:
    """Behind `db` and the django_db mark. Its transaction must begin after ours."""


def _begin_on_data(request: pytest.FixtureRequest, usage: Usage) -> None:
    marker = request.node.get_closest_marker("django_db")
    flags = [*marker.args[:2], *map(marker.kwargs.get, ("transaction", "reset_sequences"))
             ] if marker else []
    commits = any(flags) or {"transactional_db", "live_server"} & set(request.fixturenames)
    if usage.begun_database(TEST_DATA).isolation != "commit" and commits:
        raise TdataError(_NEEDS_COMMITS)


def _make_default(request: pytest.FixtureRequest) -> None:
    """For a test that asks for `db` only as it runs, unless the project has made its own plans."""
    from django.db import connections

    target = request.getfixturevalue("_tdata_project").target
    if connections["default"].settings_dict["NAME"] == target.parameters["dbname"]:
        request.getfixturevalue("_tdata_make_missing")(set(connections) - _other_aliases())


@pytest.fixture(scope="class", autouse=True)
def _tdata_django_test_case(request: pytest.FixtureRequest) -> Iterator[None]:
    """A class with the mixin shares pytest's session, as two would wait for each other's locks."""
    with ExitStack() as exits:
        if _has_mixin(request.cls):
            from .django import TdataMixin

            TdataMixin._tdata_session = request.getfixturevalue("_tdata_session")
            exits.enter_context(request.getfixturevalue("_tdata_access")())
        yield
