#!/bin/sh
# usage: adapters/python/test.sh BUILD [PYTEST_OPTION...]
#
# Builds the wheel, installs it, and runs the apps of tests/apps with it on a server of their own.
# Tests marked long are left to test-long.sh.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
build=$(cd "${1:?usage: test.sh BUILD}" && pwd)
shift
python=${PYTHON:-/usr/bin/python3}
# shellcheck source=/dev/null
. "$here/../../test/server.sh"
: "${scratch:?}"

bindir=$(default_bindir)
# The migrate command that "tdata init" writes runs the python3 on PATH.
pythons=$(dirname "$(command -v "$python")")
export PATH="$build/bin:$bindir:$pythons:$PATH" PYTHONPATH="$scratch/site" TEST_SOCKETS="$scratch/servers"

# In a copy, as setuptools writes beside the source.
mkdir "$scratch/package"
cp -R "$here/pyproject.toml" "$here/README.md" "$here/src" "$here/tests" "$scratch/package"
cp "$here/../../test/fixtures/shop.sql" "$scratch/package/tests/apps"
cp "$here/../../test/fixtures/adapter_cases.txt" "$scratch/package/tests/apps/cases"
cd "$scratch/package"
pip() { "$python" -m pip --quiet --no-cache-dir --disable-pip-version-check "$@" --no-index --no-deps; }
pip wheel --no-build-isolation --wheel-dir dist .
pip install --root-user-action=ignore --target "$scratch/site" dist/*.whl
rm -r src build

start_server "$bindir" 5001 fsync=off
"$python" -m pytest -q -n 2 --dist loadfile --basetemp "$scratch/work" --ignore tests/apps \
	-m "not long" tests "$@"
