"""Times one suite from start to finish, under tdata and under its peers. Prints lines of results.

Run by the script `suites`, which has a server in the PG* variables and an empty folder for it.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import apps

ADAPTERS = Path(__file__).resolve().parents[2] / "adapters"
SUITE = apps.Suite(*(int(os.environ.get(f"BENCH_{name}", standard))
                     for name, standard in [("TABLES", 20), ("ROWS", 10), ("TESTS", 500)]))
ROUNDS = int(os.environ.get("BENCH_ROUNDS", 3))
# The most that tdata may take, as a share of the peer's time.
TARGETS = {"commit": 0.1, "roll back": 1}


@dataclass(frozen=True)
class Side:
    name: str
    command: str  # for the shell, with the number of workers in $N
    one_test: str = ""  # added to it, runs just one test
    creation: str = ":"  # what a cold run needs first


@dataclass(frozen=True)
class Match:
    folder: Path
    passed: Callable[[str], int]  # counts them in a run's output
    tests_do: str
    ours: Side
    peer: Side


def shell(folder: Path, command: str, workers: int = 1) -> str:
    done = subprocess.run(["sh", "-ec", command], cwd=folder, env={**os.environ, "N": str(workers)},
                          text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if done.returncode:
        sys.exit(f"bench: {command} failed:\n{done.stdout[-4000:]}")
    return done.stdout


def summary(pattern: str) -> Callable[[str], int]:
    return lambda output: sum(map(int, re.findall(pattern, output, re.M)))


def go(folder: Path) -> list[Match]:
    apps.write_go(folder, SUITE)
    shell(folder, "go test -c -o suite; tdata dump -q -d source")
    run = "./suite -test.v -test.parallel $N"
    return [Match(folder, lambda output: output.count("--- PASS"), "commit",
                  Side("Go", f"tdata run --pool $N -- {run}"),
                  Side("pgtestdb", run, "-test.run '^Test0$'"))]


def django(folder: Path) -> list[Match]:
    apps.write_django(folder, SUITE)
    shutil.copytree(ADAPTERS / "python/src/pytest_tdata", folder / "pytest_tdata")
    apps.write(folder / "tdata.conf", "[test]\npreload = true\n")
    admin = f"DJANGO_SETTINGS_MODULE=settings {sys.executable} -m django"
    shell(folder, f"createdb django; {admin} migrate --run-syncdb; {admin} loaddata rows.json;"
                  "tdata dump -q -d django")
    # With -n0 there is no second process.
    run = f"{sys.executable} -m pytest -q --ds=settings -n$((N > 1 ? N : 0))"
    ours = f"WAY=tdata {run} -p pytest_tdata.plugin -o tdata_django=true"
    peer = f"{run} --reuse-db --no-migrations"
    passed = summary(r"^(\d+) passed\b")
    return [Match(folder, passed, "commit", Side("Django", f"{ours} -o tdata_isolation=commit"),
                  Side("pytest-django, flushing", f"WAY=flush {peer}",
                       "--dist=$([ $N = 1 ] && echo no || echo each) test_from0.py::test_0")),
            Match(folder, passed, "roll back", Side("Django", ours),
                  Side("pytest-django", f"WAY=rollback {peer}"))]


def rails(folder: Path) -> list[Match]:
    apps.write_rails(folder, SUITE)
    apps.write(folder / "tdata.conf",
               "[dump]\ndata_dump_path = test/data.sql\n[test]\npreload = true\n")
    gem = f"export TDATA_GEM='{ADAPTERS}/ruby';"
    run = "RAILS_ENV=test PARALLEL_WORKERS=$N bin/rails test"
    create = "RAILS_ENV=test bin/rails db:test:prepare"
    shell(folder, f"{create} db:fixtures:load; tdata dump -q -d rails_fixtures; {gem} {create}")
    passed = summary(r"^(\d+) runs, [1-9]\d* assertions, 0 failures, 0 errors, 0 skips")
    return [Match(folder, passed, tests_do,
                  Side("Rails", f"{gem} {how} {run}", creation=f"{gem} {create}"),
                  Side("Rails fixtures", f"{how} {run}", "-n test_0", create))
            for tests_do, how in [("commit", "COMMITS=1"), ("roll back", "")]]


def drop_databases() -> None:
    kept = "'postgres', 'template0', 'template1', 'source'"
    subprocess.run(["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "postgres"], check=True, text=True,
                   input="SELECT format('ALTER DATABASE %I IS_TEMPLATE false', datname), "
                         "format('DROP DATABASE %I', datname) "
                         f"FROM pg_database WHERE datname NOT IN ({kept}) \\gexec")


def timed(match: Match, command: str, workers: int) -> float:
    start = time.perf_counter()
    output = shell(match.folder, command, workers)
    elapsed = (time.perf_counter() - start) * 1000
    if match.passed(output) != SUITE.tests:
        sys.exit(f"bench: {command} did not pass {SUITE.tests} tests:\n{output[-4000:]}")
    return elapsed


def cold_and_warm(match: Match, side: Side, workers: int) -> tuple[float, float]:
    drop_databases()
    return (timed(match, f"{side.creation}; {side.command}", workers),
            timed(match, side.command, workers))


def warm_only(match: Match, side: Side, workers: int) -> tuple[float, float]:
    """For the peers that take minutes. To count it as their cold run too is in their favour."""
    drop_databases()
    shell(match.folder, f"{side.creation}; {side.command} {side.one_test}", workers)
    elapsed = timed(match, side.command, workers)
    return elapsed, elapsed


def play(match: Match, workers: int) -> None:
    ours, theirs = [], []
    for number in range(ROUNDS):
        ours.append(cold_and_warm(match, match.ours, workers))
        if match.tests_do == "roll back":
            theirs.append(cold_and_warm(match, match.peer, workers))
        elif number == ROUNDS // 2:
            theirs.append(warm_only(match, match.peer, workers))
    step = f"{match.ours.name}, {match.tests_do}, {workers} worker{'s' * (workers > 1)}"
    for run, start in enumerate(["cold", "warm"]):
        print(f"{SUITE.tests} tests", f"{step}, {start}",
              match.peer.name, *(statistics.median(times[run] for times in side)
                                 for side in (ours, theirs)),
              TARGETS[match.tests_do], sep="\t", flush=True)


def main() -> None:
    shell(Path.cwd(), f"createdb source; psql -Xq -v tables={SUITE.tables} -v rows={SUITE.rows} "
                      f"-f '{Path(__file__).parent}/wide.sql' source")
    makers = {maker.__name__: maker for maker in (go, django, rails)}
    for name in os.environ.get("BENCH_APPS", " ".join(makers)).split():
        if name not in makers:
            sys.exit(f"bench: BENCH_APPS takes {', '.join(makers)}, not {name}")
        drop_databases()
        for match in makers[name](Path.cwd() / name):
            for workers in 1, 2:
                play(match, workers)


if __name__ == "__main__":
    main()
