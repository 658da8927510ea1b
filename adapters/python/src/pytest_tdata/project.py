"""The ini options, and what is worked out from them once in a process."""

from __future__ import annotations

from functools import cached_property

import pytest

from .errors import TdataError
from .program import Program
from .target import Target, prepare


def add_options(parser: pytest.Parser) -> None:
    parser.addini("tdata_isolation", "savepoint or commit, instead of what tdata says")
    parser.addini("tdata_config", "the tdata.conf to read, relative to the rootdir")
    parser.addini("tdata_settings", "KEY=VALUE lines that override tdata.conf", type="linelist")
    parser.addini("tdata_only", "the tables to load, with what they depend on", type="linelist")
    parser.addini("tdata_driver", "psycopg or psycopg2")
    parser.addini("tdata_engines", "the app's SQLAlchemy engines, as module:name", type="args")
    parser.addini("tdata_django", "give Django's default database to tdata", type="bool")
    parser.addini("tdata_export", "set DATABASE_URL before any conftest is imported", type="bool")


class Project:
    """Does nothing until asked, so that tests with no database need no tdata."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config

    @cached_property
    def isolation(self) -> str:
        isolation = str(self._config.getini("tdata_isolation"))
        if isolation not in ("", "savepoint", "commit"):
            raise TdataError(f"tdata_isolation must be savepoint or commit, not {isolation}")
        return isolation

    @cached_property
    def program(self) -> Program:
        config = self._config
        tables = ",".join(line.strip(",") for line in config.getini("tdata_only"))
        only = [f"only={tables}"] if tables else []
        return Program(config.rootpath, config.getini("tdata_config"),
                       [*config.getini("tdata_settings"), *only])

    @cached_property
    def target(self) -> Target:
        target = prepare(self.program, self.isolation)
        target.export()
        return target
