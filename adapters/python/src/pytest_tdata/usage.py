"""Which state one test gets, however many of its fixtures ask."""

from __future__ import annotations

import sys
from contextlib import ExitStack
from typing import Any

import pytest

from .database import Database
from .errors import TdataError
from .layers import CLEAN_SLATE, TEST_DATA, State
from .session import Session

#: On a test's item, for as long as it has the database.
IN_USE = pytest.StashKey[Database]()


def asks_for_data(item: Any) -> bool:
    """Whether a test names one of the fixtures, or has the mark."""
    return bool({"test_data", "clean_slate"} & set(getattr(item, "fixturenames", ()))
                or item.get_closest_marker("tdata"))


class Usage:
    def __init__(self, request: pytest.FixtureRequest, session: Session, exits: ExitStack) -> None:
        self._request = request
        self._session = session
        self._exits = exits
        self._given: tuple[State, Database] | None = None
        self._is_djangos = False

    @property
    def has_begun(self) -> bool:
        return self._given is not None

    def leave_to_django(self) -> None:
        """The test has begun on Django's own database."""
        self._is_djangos = True

    def begun_database(self, default: State) -> Database:
        """Whatever the test has begun on, if it has."""
        return self._given[1] if self._given else self.database(default)

    def database(self, default: State, insist: bool = False) -> Database:
        """`default` is for a test that names no state; with `insist` it overrides a mark."""
        django, cls = sys.modules.get("django.test"), self._request.cls
        if django and cls and issubclass(cls, django.SimpleTestCase):
            raise TdataError("Django's test classes cannot use tdata's fixtures or its mark; put "
                             "pytest_tdata.django.TdataMixin first among the bases")
        if self._is_djangos:
            raise TdataError(f"the test has begun on Django's own database, and now asks for "
                             f"{default}; name that fixture among its arguments")
        state = default if insist else self._named() or default
        if self._given is None:
            self._given = state, self._exits.enter_context(self._session.use(state))
            stash = self._request.node.stash
            stash[IN_USE] = self._given[1]
            self._exits.callback(stash.__delitem__, IN_USE)
        elif self._given[0] is not state:
            raise TdataError(f"the test has begun on {self._given[0]}, and now asks for {state}")
        return self._given[1]

    def _named(self) -> State | None:
        if "clean_slate" in self._request.fixturenames:
            return CLEAN_SLATE
        marker = self._request.node.get_closest_marker("tdata")
        if marker is None:
            return TEST_DATA if "test_data" in self._request.fixturenames else None
        state = marker.args[0] if len(marker.args) == 1 else None
        if not isinstance(state, State):
            raise TdataError("pytest.mark.tdata takes one layer, TEST_DATA or CLEAN_SLATE")
        return state
