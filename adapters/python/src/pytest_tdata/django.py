"""The test data for Django's test classes, under `manage.py test` and under pytest."""

from __future__ import annotations

import os
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from django.conf import settings
from django.core.management import CommandError
from django.db import connections
from django.test import TestCase, TransactionTestCase, runner

from . import django_caches
from .database import Database
from .django_caches import data_changed
from .django_databases import default_aliases, place_beside
from .django_link import DjangoLink
from .errors import TdataError
from .failures import NotingResult
from .layers import TEST_DATA, State
from .project import Project
from .session import Session
from .target import xdist_worker

__all__ = ["TdataMixin", "TdataRunner", "data_changed"]

_KEYS = {"isolation": str, "config": str, "settings": list, "only": list}
# A true base would make the mixin a test class, and fix its place among the others.
if TYPE_CHECKING:
    from django.test import TransactionTestCase as _Case
else:
    _Case = object


# By process, as the workers of --parallel are forked and each needs a database of its own.
@lru_cache(maxsize=None)
def _project(process: int) -> Project:
    options = getattr(settings, "TDATA", {})
    for key, value in options.items():
        if not isinstance(value, _KEYS.get(key, ())):
            raise TdataError(f"settings.TDATA[{key!r}] is unknown, or of the wrong type. It takes "
                             "isolation and config as strings, and settings and only as lists.")
    return Project(Path.cwd(), runner._worker_id or xdist_worker(), **options)


@lru_cache(maxsize=None)
def _session(process: int) -> Session:
    project = _project(process)
    return Session(DjangoLink(project.target), project.target, project.isolation)


class TdataRunner(runner.DiscoverRunner):  # type: ignore[misc]
    """Prepares tdata's test database, and has Django make its own on the same server."""

    def setup_databases(self, **kwargs: Any) -> Any:
        aliases = kwargs.get("aliases")
        if aliases is None or set(aliases) & set(default_aliases()):
            try:
                place_beside(_project(os.getpid()).target)
            except TdataError as error:
                raise CommandError(str(error)) from None
        return super().setup_databases(**kwargs)

    def teardown_databases(self, old_config: Any, **kwargs: Any) -> None:
        if _session.cache_info().currsize:
            _session(os.getpid()).close()
        super().teardown_databases(old_config, **kwargs)


class TdataMixin(_Case):  # type: ignore[misc]
    """Goes before TestCase or TransactionTestCase, and starts each test from `tdata_state`."""

    tdata_state: ClassVar[State] = TEST_DATA
    #: What the fixture of this name is to a pytest test. setUpTestData() may use it too.
    test_data: ClassVar[Database]
    # pytest's, if it has one.
    _tdata_session: ClassVar[Session | None] = None
    _tdata_exits: ClassVar[ExitStack]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if TransactionTestCase in cls.__mro__[:cls.__mro__.index(TdataMixin)]:
            raise TdataError(f"{cls.__name__} must list TdataMixin before Django's test class")

    @classmethod
    def setUpClass(cls) -> None:
        if not issubclass(cls, TransactionTestCase):
            raise TdataError(f"{cls.__name__} must be a django.test.TestCase or "
                             "TransactionTestCase to use TdataMixin")
        if not isinstance(cls.tdata_state, State):
            raise TdataError(f"{cls.__name__}.tdata_state takes a layer, TEST_DATA or CLEAN_SLATE")
        cls._tdata_exits = ExitStack()
        cls.addClassCleanup(cls._tdata_exits.close)
        cls._tdata_begin()
        super().setUpClass()
        if issubclass(cls, TestCase):
            # Django's rollbacks go back to here, and the sequences are to go with them.
            cls.test_data.execute("SELECT tdata.act_as(NULL); SELECT tdata.settle_constraints();"
                                  "SELECT tdata.mark_savepoint('after_class_data')")

    @classmethod
    def tearDownClass(cls) -> None:
        # TestCase closes the connection, which would cost a load for every class.
        wrapper = connections["default"]
        wrapper.close = lambda: None
        try:
            super().tearDownClass()
        finally:
            del wrapper.close

    @classmethod
    def _tdata_begin(cls) -> None:
        session = TdataMixin._tdata_session or _session(os.getpid())
        if not issubclass(cls, TestCase) and session.isolation != "commit":
            raise TdataError(f"{cls.__name__} commits, so it needs commit isolation: set "
                             "isolation = commit under [test] in tdata.conf")
        cls.test_data = cls._tdata_exits.enter_context(session.use(cls.tdata_state))

    def run(self, result: Any = None) -> Any:
        if result is None or not hasattr(self, "test_data"):  # as in a class that is skipped
            return super().run(result)
        super().run(NotingResult(result, self.test_data))
        return result

    def _fixture_teardown(self) -> None:
        if not isinstance(self, TestCase):
            # A flush would make the reset restore every table whole.
            others = [alias for alias in type(self)._databases_names(include_mirrors=False)
                      if alias not in default_aliases()]
            self.__dict__["_databases_names"] = lambda include_mirrors: others
        try:
            super()._fixture_teardown()
        finally:
            self.__dict__.pop("_databases_names", None)

    def _post_teardown(self) -> None:
        """Readies the next test, as the hook before one is a class method in some versions only."""
        try:
            super()._post_teardown()
        finally:
            if not isinstance(self, TestCase):
                self._tdata_exits.close()
                self._tdata_begin()
        if isinstance(self, TestCase):
            self.test_data.execute("SELECT tdata.restore_sequences()")
            django_caches.exchange([])
            data_changed.send(sender=None)
