"""psycopg 2 and 3, neither of which is imported until it is wanted."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from .errors import TdataError
from .guard import Guard
from .target import Target

NAMES = ("psycopg", "psycopg2")


class Driver:
    def __init__(self, name: str) -> None:
        """With no `name`, the newest that is installed."""
        if name and name not in NAMES:
            raise TdataError(f"the driver must be psycopg or psycopg2, not {name}")
        installed = [each for each in ([name] if name else NAMES) if find_spec(each)]
        if not installed:
            raise TdataError(f"install {name or 'psycopg or psycopg2'} to use the test data")
        self.name = installed[0]
        self._module = import_module(self.name)

    def connect(self, target: Target, guarded: bool = False, **extra: Any) -> Any:
        """`extra` is for the driver's connect()."""
        module = self._module
        base = module.Connection if self.name == "psycopg" else module.extensions.connection
        kind: Any = type("GuardedConnection", (Guard, base), {}) if guarded else base
        extra["client_encoding"] = "UTF8"
        try:
            if self.name == "psycopg":
                return kind.connect(target.url, **extra)
            return module.connect(target.url, connection_factory=kind, **extra)
        except module.Error as error:
            # No cause: pytest would print its frames' arguments, the password among them.
            raise TdataError(f"cannot connect to the test database: {error}") from None
