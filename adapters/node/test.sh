#!/bin/sh
# usage: adapters/node/test.sh BUILD [NODE_TEST_OPTION...]
#
# Packs the package, installs it into a copy of test/app, and runs that on tdata's embedded server.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck disable=SC2034 # for pack.sh
build=$(cd "${1:?usage: test.sh BUILD}" && pwd)
shift
# shellcheck source=/dev/null
. "$here/test/pack.sh"
export npm_config_cache="${scratch:?}/tmp/npm"

# The app finds pg and the runners in the node_modules above it.
cp -R "$here/test/app" test
cd test/app
npm install --offline --legacy-peer-deps --no-audit --no-fund --loglevel=error "$scratch"/tdata-*.tgz
tdata db create --quiet
tdata db shell -- -qX -v ON_ERROR_STOP=1 -f "$here/../../test/fixtures/shop.sql"
tdata dump --quiet
node --test-reporter=spec "$@" ../adapter.test.mjs
