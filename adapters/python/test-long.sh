#!/bin/sh
# usage: adapters/python/test-long.sh BUILD
#
# Runs all the tests on the newest versions that PyPI has, and on Debian's those that test.sh leaves out.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
build=$(cd "${1:?usage: test-long.sh BUILD}" && pwd)
newest=$build/python-newest
packages='Django SQLAlchemy alembic psycopg psycopg2-binary pydantic pytest pytest-django pytest-xdist'

"${PYTHON:-/usr/bin/python3}" -m venv "$newest"
# shellcheck disable=SC2086 # a list of words
"$newest/bin/python" -m pip install --quiet --disable-pip-version-check --upgrade setuptools wheel $packages
"$newest/bin/python" -m pip freeze | grep -iE "^($(echo "$packages" | tr ' ' '|'))=="

PYTHON=$newest/bin/python "$here/test.sh" "$build" -m ''
# These two are of tdata itself, so once is enough.
"$here/test.sh" "$build" -m long --ignore tests/test_alembic.py --ignore tests/test_url.py
