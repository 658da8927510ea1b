"""The states that a test can start from."""

from __future__ import annotations

import os
import secrets
from typing import TYPE_CHECKING, Any, Callable, Generic, TypeVar, overload

from .errors import TdataError

if TYPE_CHECKING:
    from .database import Database

T = TypeVar("T")


class State:
    """`level` names it in the database, and is never the user's text."""

    def __init__(self, name: str, base: State | None, level: str) -> None:
        self.name = name
        self.base = base
        self.level = level

    def __repr__(self) -> str:
        return f"<{self.name}>"


TEST_DATA = State("test_data", None, "after_data_load")
CLEAN_SLATE = State("clean_slate", TEST_DATA, "after_data_truncate")


class Layer(State, Generic[T]):
    """What a function makes of another state."""

    def __init__(self, function: Callable[[Database], T], base: State) -> None:
        if not isinstance(base, State):
            raise TdataError("a layer stands on TEST_DATA, CLEAN_SLATE or another layer")
        # Committed levels outlive the process, and the next one's function may differ.
        level = f"layer_{secrets.token_hex(8)}"
        super().__init__(getattr(function, "__name__", "layer"), base, level)
        self._function = function
        self._results: list[T] = []

    def build(self, database: Database) -> None:
        self._results = [self._function(database)]

    @property
    def value(self) -> T:
        """What the function returned when it last ran."""
        if not self._results:
            raise TdataError(f"layer {self.name} is not built; use @pytest.mark.tdata({self.name})")
        return self._results[0]


@overload
def layer(function: Callable[[Database], T]) -> Layer[T]:
    ...


@overload
def layer(*, on: State) -> Callable[[Callable[[Database], T]], Layer[T]]:
    ...


def layer(function: Callable[[Database], T] | None = None, *, on: State = TEST_DATA) -> Any:
    """Turns a function into a layer, for `@pytest.mark.tdata(layer)`."""
    if function is None:
        return lambda later: Layer(later, on)
    return Layer(function, on)


def records(*paths: str | os.PathLike[str], on: State = TEST_DATA) -> Layer[None]:
    """A layer of the JSON records in these files or folders, relative to pytest's rootdir."""
    def records(database: Database) -> None:
        database.insert_records(*paths)

    return Layer(records, on)
