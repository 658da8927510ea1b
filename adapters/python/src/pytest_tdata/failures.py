"""Puts what a unittest test has changed under its failure, while the changes are still there."""

from __future__ import annotations

import sys
from typing import Any

from .database import Database


class NotingResult:
    """Stands in for a runner's result, and has just the methods that it has."""

    def __init__(self, result: Any, database: Database) -> None:
        self._result = result
        self._database = database

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._result, name)
        if name not in ("addError", "addFailure", "addSubTest"):
            return member

        def add(*arguments: Any) -> Any:
            exc_info = arguments[-1]  # None for a subtest that has passed
            if exc_info:
                self._note(exc_info[1])
            return member(*arguments)

        return add

    def _note(self, error: BaseException) -> None:
        text = self._database._describe_changes()
        if not text:
            return
        try:
            getattr(error, "add_note")(text)
        except (AttributeError, TypeError):  # before Python 3.11, or it is frozen
            print(text, file=sys.stderr)
