#!/bin/sh
# flake8 on all the code, and mypy on the package.
set -eu
cd "$(dirname "$0")"
python=${PYTHON:-/usr/bin/python3}
"$python" -m flake8 src tests
"$python" -m mypy --cache-dir=/dev/null
