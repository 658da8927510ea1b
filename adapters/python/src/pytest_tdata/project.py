"""The options, and what is worked out from them once in a process."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Sequence

from .errors import TdataError
from .program import Program
from .target import Target, prepare


class Project:
    """Does nothing until asked, so that tests with no database need no tdata."""

    def __init__(self, folder: Path, worker: int | None, isolation: str = "", config: str = "",
                 settings: Sequence[str] = (), only: Sequence[str] = ()) -> None:
        self._folder = folder
        self._worker = worker
        self._isolation = isolation
        self._config = config
        #: Set before `target` is read, if the app will connect before any test asks for data.
        self.is_exported = False
        tables = ",".join(line.strip(",") for line in only)
        self._settings = [*settings, *([f"only={tables}"] if tables else [])]

    @property
    def isolation(self) -> str:
        if self._isolation not in ("", "savepoint", "commit"):
            raise TdataError(f"the isolation must be savepoint or commit, not {self._isolation}")
        return self._isolation

    @cached_property
    def program(self) -> Program:
        return Program(self._folder, self._config, self._settings)

    @cached_property
    def target(self) -> Target:
        target = prepare(self.program, self.isolation, self._worker, self.is_exported)
        target.export()
        return target
