"""Which database this process tests on."""

from __future__ import annotations

import os
from urllib.parse import unquote, urlsplit

from .program import Program

_VARIABLES = {"host": "PGHOST", "port": "PGPORT", "user": "PGUSER", "password": "PGPASSWORD",
              "dbname": "PGDATABASE"}


class Target:
    """Passed around instead of the URL, as pytest prints arguments and a URL has a password."""

    def __init__(self, report: dict[str, str], program: Program) -> None:
        __tracebackhide__ = True
        self.program = program
        self.url = report["url"]
        #: What the config says, and the hash of the files.
        self.isolation, self.inputs = report["isolation"], report["inputs"]
        #: Whether it is preloaded, and as the last run left it.
        self.needs_reset = bool(report["needs_reset"])
        parts = urlsplit(self.url)
        found = {"host": parts.hostname, "port": parts.port, "user": parts.username,
                 "password": parts.password, "dbname": parts.path[1:]}
        found.update(pair.partition("=")[::2] for pair in parts.query.split("&"))
        #: libpq's keywords, and their values.
        self.parameters = {key: unquote(str(value)) for key, value in found.items() if value}

    def rebuild(self) -> None:
        """Prepares it again, with the data preloaded."""
        self.program.output("load", "--test", "--preload")

    def export(self) -> None:
        """Points whatever connects for itself, child processes too, at this database."""
        os.environ["DATABASE_URL"] = self.url
        os.environ.update({name: self.parameters[key] for key, name in _VARIABLES.items()
                           if key in self.parameters})


def xdist_worker() -> int | None:
    """Counted from 1, as `tdata run --jobs` does."""
    name = os.environ.get("PYTEST_XDIST_WORKER", "")
    return int(name[2:]) + 1 if name[2:].isdigit() else None


def under_tdata_run() -> bool:
    """Whether the test database is prepared already."""
    return os.environ.get("TEST_DATA_RUN") == "1"


def prepare(program: Program, isolation: str, worker: int | None, at_once: bool) -> Target:
    """With no `isolation`, that of `tdata run` is used, or else the config's.

    Unless it must be pristine `at_once`, the session sees to that, which saves a connection.
    """
    how = [f"--isolation={isolation}"] if isolation else []
    which = [] if worker is None else [f"--worker={worker}"]
    return Target(program.prepare(*how, *which, *([] if at_once else ["--no-reset"])), program)
