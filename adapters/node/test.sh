#!/bin/sh
# usage: adapters/node/test.sh BUILD [NODE_TEST_OPTION...]
#
# Packs the package, installs it into a copy of test/app, and runs that on tdata's embedded server.
# Uses the tools in node_modules if "npm ci" has been run here, and else installs its own.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
build=$(cd "${1:?usage: test.sh BUILD}" && pwd)
shift
# shellcheck source=/dev/null
. "$here/../../test/server.sh"
: "${scratch:?}"

if ! node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)'; then
	echo "these tests need Node.js 20 or later on PATH; \"./setup test\" gets one" >&2
	exit 2
fi
bindir=$(default_bindir)
mkdir "$scratch/tmp"
export PATH="$build/bin:$bindir:$scratch/node_modules/.bin:$PATH" NO_COLOR=1
export TEST_DATA_HOME="$scratch/servers" npm_config_update_notifier=false

cd "$here"
cp -R package.json package-lock.json tsconfig.json README.md src test "$scratch"
cd "$scratch"
if [ -d "$here/node_modules" ]; then
	ln -s "$here/node_modules" node_modules
else
	npm ci --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error
fi
export TMPDIR="$scratch/tmp" npm_config_cache="$scratch/tmp/npm"
npm pack --loglevel=error >/dev/null
rm -r src dist package.json

# The app finds pg and the runners in the node_modules above it.
cd test/app
npm install --offline --legacy-peer-deps --no-audit --no-fund --loglevel=error "$scratch"/tdata-*.tgz
tdata db create --quiet
tdata db shell -- -qX -v ON_ERROR_STOP=1 -f "$here/../../test/fixtures/shop.sql"
tdata dump --quiet
node --test-reporter=spec "$@" ../adapter.test.mjs
