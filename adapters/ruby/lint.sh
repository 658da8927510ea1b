#!/bin/sh
# Checks the adapter's Ruby, tests included.
set -eu
cd "$(dirname "$0")"
exec rubocop --cache false --format simple "$@"
