"""Which state one test gets, however many of its fixtures ask."""

from __future__ import annotations

import sys
from contextlib import ExitStack

import pytest

from .database import Database
from .errors import TdataError
from .layers import CLEAN_SLATE, TEST_DATA, State
from .session import Session


class Usage:
    def __init__(self, request: pytest.FixtureRequest, session: Session, exits: ExitStack) -> None:
        self._request = request
        self._session = session
        self._exits = exits
        self._given: tuple[State, Database] | None = None

    @property
    def isolates_itself(self) -> bool:
        """Whether the test belongs to one of Django's test classes."""
        django, cls = sys.modules.get("django.test"), self._request.cls
        return bool(django and cls and issubclass(cls, django.SimpleTestCase))

    def database(self, default: State, insist: bool = False) -> Database:
        """`default` is for a test that names no state; with `insist` it overrides a mark."""
        if self.isolates_itself:
            raise TdataError("Django's test classes cannot use the test data; use a plain class")
        state = default if insist else self._named() or default
        if self._given is None:
            self._given = state, self._exits.enter_context(self._session.use(state))
        elif self._given[0] is not state and (insist or default is TEST_DATA):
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
