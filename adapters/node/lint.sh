#!/bin/sh
# eslint on all the code, and tsc on the package.
set -eu
cd "$(dirname "$0")"
[ -d node_modules ] || npm ci --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error
node_modules/.bin/eslint --max-warnings 0 .
node_modules/.bin/tsc --noEmit
node_modules/.bin/tsc --noEmit --project server
