"""Takes the default database over from pytest-django. Registered by `tdata_django = true`."""

from __future__ import annotations

from typing import Any, Iterator

import pytest

from .errors import TdataError
from .layers import CLEAN_SLATE
from .link import Link
from .project import Project
from .session import Session
from .usage import Usage

_NEEDS_COMMITS = "this test commits, so it needs commit isolation: set tdata_isolation = commit"


@pytest.fixture(scope="session")
def django_db_setup(
    _tdata_project: Project,
    django_test_environment: None,
    django_db_modify_db_settings: None,
    django_db_keepdb: bool,
    django_db_createdb: bool,
    django_db_blocker: Any,
) -> Iterator[None]:
    """The default database and its mirrors are tdata's; Django makes any others as ever."""
    from django.db import connections
    from django.test.utils import setup_databases, teardown_databases

    from .django_link import redirect

    others = set()
    for alias in connections:
        test = connections[alias].settings_dict["TEST"]
        if "default" in (alias, test.get("MIRROR")):
            redirect(alias, _tdata_project.target)
        else:
            others.add(alias)
            test["DEPENDENCIES"] = set(test.get("DEPENDENCIES", ())) - {"default"}
    with django_db_blocker.unblock():
        made = setup_databases(verbosity=0, interactive=False, aliases=others,
                               keepdb=django_db_keepdb and not django_db_createdb)
    yield
    with django_db_blocker.unblock():
        teardown_databases(made, verbosity=0, keepdb=django_db_keepdb)


@pytest.fixture(scope="session")
def _tdata_link(_tdata_project: Project, django_db_setup: None) -> Link:
    from .django_link import DjangoLink

    return DjangoLink(_tdata_project.target)


@pytest.fixture(scope="session")
def _tdata_access(django_db_blocker: Any) -> Any:
    return django_db_blocker.unblock


@pytest.fixture
def _tdata_before_django(request: pytest.FixtureRequest, _tdata_usage: Usage) -> None:
    if _tdata_usage.isolates_itself:
        return
    marker = request.node.get_closest_marker("django_db")
    flags = [*marker.args[:2], *map(marker.kwargs.get, ("transaction", "reset_sequences"))
             ] if marker else []
    commits = any(flags) or {"transactional_db", "live_server"} & set(request.fixturenames)
    if _tdata_usage.database(CLEAN_SLATE).isolation != "commit" and commits:
        raise TdataError(_NEEDS_COMMITS)


@pytest.fixture
def _django_db_helper(_tdata_before_django: None, _django_db_helper: None) -> None:
    """Behind `db` and the django_db mark. Its transaction must begin after ours."""


@pytest.fixture(scope="class", autouse=True)
def _tdata_django_test_case(request: pytest.FixtureRequest) -> None:
    """Django's test classes close the connection, so they cannot run in our transaction."""
    from django.test import TestCase, TransactionTestCase

    if not request.cls or not issubclass(request.cls, TransactionTestCase):
        return
    session: Session = request.getfixturevalue("_tdata_session")
    with request.getfixturevalue("_tdata_access")():
        if not issubclass(request.cls, TestCase) and session.isolation != "commit":
            raise TdataError(_NEEDS_COMMITS)
        session.step_aside()
