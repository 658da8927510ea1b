"""Each test runs pytest in a copy of an app, whose data was dumped from a real sandbox."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

APPS = Path(__file__).parent / "apps"
NAMES = {"shop.sql": "[table users]\nnamed.zoe = name = 'zoë'\n",
         "marks.sql": "[table marks]\nnamed.first = name = 'data'\n"}
SERVER = f"host={os.environ['TEST_SOCKETS']} port=5001"


def pytest_configure(config):
    config.addinivalue_line("markers", "long: only test-long.sh runs it")


class App:
    def __init__(self, folder, source, login="user=postgres"):
        self.folder = folder
        self.sandbox = f"{SERVER} {login} dbname={folder.name}"
        shutil.copytree(APPS / source, folder, dirs_exist_ok=True)

    def run(self, *command, **variables):
        # Nothing may use the DATABASE_URL that it finds.
        env = {**os.environ, "DATABASE_URL": "postgresql:///production?host=/nonexistent"}
        env = {name: value for name, value in env.items() if not name.startswith("PYTEST_")}
        return subprocess.run(command, cwd=self.folder, env={**env, **variables}, timeout=300,
                              text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def check(self, *command, **variables):
        done = self.run(*command, **variables)
        assert done.returncode == 0, done.stdout
        return done.stdout

    def fill(self, script="shop.sql"):
        (self.folder / "tdata.conf").write_text(f"[database]\nsandbox_url = {self.sandbox}\n"
                                                "[table orders]\nvariant.gift.note = wrapped\n"
                                                + NAMES[script])
        self.check("tdata", "db", "create")
        self.check("psql", "-qXv", "ON_ERROR_STOP=1", "-f", APPS / script, self.sandbox)
        self.check("tdata", "dump")
        return self

    def pytest(self, *options, under=None, **variables):
        """`under` is the options of `tdata run`. Returns the output."""
        front = () if under is None else ("tdata", "run", *under, "--")
        return self.run(*front, sys.executable, "-m", "pytest", "-q", "--tb=short", *options,
                        **variables).stdout

    def passes(self, count, *options, **how):
        """Asserts that there was no warning, either."""
        output = self.pytest(*options, **how)
        assert re.search(rf"^{count} passed(, \d+ deselected)? in ", output, re.M), output


@pytest.fixture(scope="session")
def make_app(tmp_path_factory, worker_id):
    return lambda source, **how: App(tmp_path_factory.mktemp(f"{source}_{worker_id}_"), source,
                                     **how)


@pytest.fixture(scope="module")
def plain(make_app):
    return make_app("plain").fill()


@pytest.fixture(scope="session")
def superuser():
    return f"{SERVER} user=postgres dbname=postgres"
