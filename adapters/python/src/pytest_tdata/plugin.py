"""The hooks and fixtures. Those that start with `_tdata` are what django_plugin builds on."""

from __future__ import annotations

from contextlib import ExitStack, nullcontext
from typing import Any, Callable, ContextManager, Generator, Iterator

import pytest

from .database import Database
from .drivers import Driver
from .engines import Engines
from .errors import TdataError
from .layers import CLEAN_SLATE, TEST_DATA
from .link import Link
from .project import Project
from .psycopg_link import PsycopgLink
from .session import Session
from .target import under_tdata_run, xdist_worker
from .usage import IN_USE, Usage

Access = Callable[[], ContextManager[object]]
_PROJECT = pytest.StashKey[Project]()
# Annotated, as pytest 7 leaves it untyped.
_first: Callable[[Callable[..., None]], Callable[..., None]] = pytest.hookimpl(tryfirst=True)
_outermost: Callable[[Any], Any] = pytest.hookimpl(tryfirst=True, hookwrapper=True)


def _project(config: pytest.Config) -> Project:
    options = {key: config.getini(f"tdata_{key}")
               for key in ("isolation", "config", "settings", "only")}
    return config.stash.setdefault(_PROJECT, Project(config.rootpath, xdist_worker(), **options))


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("tdata_isolation", "savepoint or commit, instead of what tdata says")
    parser.addini("tdata_config", "the tdata.conf to read, relative to the rootdir")
    parser.addini("tdata_settings", "KEY=VALUE lines that override tdata.conf", type="linelist")
    parser.addini("tdata_only", "the tables to load, with what they depend on", type="linelist")
    parser.addini("tdata_driver", "psycopg or psycopg2")
    parser.addini("tdata_engines", "the app's SQLAlchemy engines, as module:name", type="args")
    parser.addini("tdata_django", "give the test data to Django's tests that ask", type="bool")
    parser.addini("tdata_export", "set DATABASE_URL before any conftest is imported", type="bool")


@_first
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    # A worker inherits the DATABASE_URL of `tdata run`, which the app must not import.
    if early_config.getini("tdata_export") or (xdist_worker() and under_tdata_run()):
        _project(early_config).is_exported = True
        try:
            _project(early_config).target
        except TdataError as error:
            raise pytest.UsageError(str(error)) from None


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "tdata(layer): start the tests from this layer")
    if config.getini("tdata_django"):
        if not any(getattr(plugin, "__name__", "") == "pytest_django.plugin"
                   for plugin in config.pluginmanager.get_plugins()):
            raise pytest.UsageError("tdata_django needs pytest-django")
        # Registered last, so its fixtures override both pytest-django's and these.
        config.pluginmanager.import_plugin("pytest_tdata.django_plugin")


@_outermost
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    """After the plugins that may excuse a failure, and before any fixture is torn down."""
    outcome = yield
    if IN_USE in item.stash and not outcome.excinfo and outcome.get_result().failed:
        text = item.stash[IN_USE]._describe_changes()
        if text:
            outcome.get_result().sections.append(("tdata", text))


@pytest.fixture
def test_data(_tdata_usage: Usage) -> Database:
    """The database with the test data in it, and the layer of the closest tdata mark."""
    return _tdata_usage.database(TEST_DATA)


@pytest.fixture
def clean_slate(_tdata_usage: Usage) -> Database:
    """The database with its tables emptied."""
    return _tdata_usage.database(CLEAN_SLATE, insist=True)


@pytest.fixture(autouse=True)
def _tdata_mark(request: pytest.FixtureRequest) -> None:
    if request.node.get_closest_marker("tdata"):
        request.getfixturevalue("_tdata_usage").database(TEST_DATA)


@pytest.fixture(scope="session")
def _tdata_project(pytestconfig: pytest.Config) -> Project:
    return _project(pytestconfig)


@pytest.fixture(scope="session", autouse=True)
def _tdata_engines(pytestconfig: pytest.Config) -> Engines:
    """For every test, so that one with no fixture cannot reach the engine's own URL."""
    return Engines(pytestconfig.getini("tdata_engines"))


@pytest.fixture(scope="session")
def _tdata_link(pytestconfig: pytest.Config, _tdata_project: Project,
                _tdata_engines: Engines) -> Link:
    driver = Driver(_tdata_engines.driver or pytestconfig.getini("tdata_driver"))
    return PsycopgLink(_tdata_project.target, driver, _tdata_engines)


@pytest.fixture(scope="session")
def _tdata_access() -> Access:
    """What must be entered to use the link."""
    return nullcontext


@pytest.fixture(scope="session")
def _tdata_session(_tdata_project: Project, _tdata_link: Link,
                   _tdata_access: Access) -> Iterator[Session]:
    session = Session(_tdata_link, _tdata_project.target, _tdata_project.isolation)
    yield session
    with _tdata_access():
        session.close()


@pytest.fixture
def _tdata_usage(request: pytest.FixtureRequest, _tdata_session: Session,
                 _tdata_access: Access) -> Iterator[Usage]:
    with _tdata_access(), ExitStack() as exits:
        yield Usage(request, _tdata_session, exits)
