"""Calls to the `tdata` program."""

from __future__ import annotations

import copy
import json
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from typing import Sequence

from .errors import TdataError

VERSION = "0.2.0"
_ADVICE = f"Install tdata {VERSION} or later on PATH, or set TEST_DATA_PROGRAM to its path."
# These may hold a password, and other users can see a command line.
_URL_VARIABLES = {"test_url": "TEST_DATA_TEST_URL", "sandbox_url": "TEST_DATA_SANDBOX_URL"}


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def _own_program() -> str | None:
    """The program that came in this wheel, if one did: PATH may lack it, or have another."""
    site = Path(__file__).parent.parent
    for package in metadata.distributions(name="pytest-tdata", path=[str(site)]):
        listed = re.search(r"^(.*/tdata),", package.read_text("RECORD") or "", re.MULTILINE)
        if listed:
            # "pip install --target" moves it after writing that list.
            moved = site / "bin" / "tdata"
            return os.path.normpath(moved if moved.exists() else site / listed[1])
    return None


class Program:
    """Keeps the environment that it was made in, whatever tests do to theirs."""

    def __init__(self, folder: Path, config: str, settings: Sequence[str]) -> None:
        __tracebackhide__ = True  # `settings` may have a password
        chosen = os.environ.get("TEST_DATA_PROGRAM")
        self._own = None if chosen else _own_program()
        path = chosen or self._own or "tdata"
        self._path = os.path.abspath(path) if os.sep in path else path
        self._folder = folder
        self.environment = dict(os.environ)
        self._options = [f"--config={config}"] if config else []
        for setting in settings:
            key, equals, value = (part.strip() for part in setting.partition("="))
            if not equals:
                raise TdataError("each line of tdata_settings must be KEY=VALUE")
            if key in _URL_VARIABLES:
                self.environment[_URL_VARIABLES[key]] = value
            else:
                self._options += ["-c", f"{key}={value}"]

    def with_settings(self, *settings: str) -> Program:
        """These beat the project's own."""
        other = copy.copy(self)
        other._options = self._options + [word for each in settings for word in ("-c", each)]
        return other

    def output(self, *arguments: str) -> str:
        return self._spawn(*arguments, *self._options)

    def prepare(self, *options: str) -> dict[str, str]:
        """The first call. Its report has the version, so only a failure costs a second process."""
        try:
            report: dict[str, str] = json.loads(self.output("db", "prepare", *options))
        except (TdataError, ValueError):
            self._check_version(self._spawn("--version"))
            raise
        self._check_version(f"tdata {report.get('version')}")
        return report

    def _check_version(self, answer: str) -> None:
        found = re.match(r"tdata (\d+\.\d+\.\d+)", answer)
        if not found:
            raise TdataError(f"{self._path} is not the tdata program. {_ADVICE}")
        if self._own and found[1] != VERSION:
            raise TdataError(f"{self._path} is tdata {found[1]}, but this adapter came with "
                             f"{VERSION}. Install the wheel again.")
        if _numbers(found[1]) < _numbers(VERSION):
            raise TdataError(f"tdata {found[1]} is too old for this adapter. {_ADVICE}")

    def _spawn(self, *arguments: str) -> str:
        try:
            done = subprocess.run([self._path, *arguments], cwd=self._folder, env=self.environment,
                                  stdin=subprocess.DEVNULL, capture_output=True)
        except OSError as error:
            # No cause: pytest would print its frames' arguments, the environment among them.
            raise TdataError(f"cannot run {self._path}: {error.strerror}. {_ADVICE}") from None
        messages = done.stderr.decode(errors="replace")
        if done.returncode:
            raise TdataError(f"tdata {arguments[0]} failed:\n{messages.rstrip()}")
        sys.stderr.write(messages)
        return done.stdout.decode()
