#!/bin/sh
# usage: adapters/node/test-long.sh BUILD [NODE_TEST_OPTION...]
#
# Runs the packed package in Playwright, with five migration tools, and through the adapters' common
# cases. Needs the Debian packages of packages-long.txt. Installs what test/long/package.json names,
# unless "npm ci" has been run there. WITH_PRISMA=1 adds Prisma, which downloads its schema engine.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck disable=SC2034 # for pack.sh
build=$(cd "${1:?usage: test-long.sh BUILD}" && pwd)
shift
if ! CHROMIUM=$(command -v "${CHROMIUM:-chromium}"); then
	echo "these tests need chromium on PATH, or its path in CHROMIUM; \"./setup tools\" installs it" >&2
	exit 2
fi
# shellcheck source=/dev/null
. "$here/test/pack.sh"
# The second keeps Prisma from reporting each run to its makers.
export CHROMIUM CHECKPOINT_DISABLE=1 FIXTURES="$here/../../test/fixtures"

cp -R "$here/test/long" test
cd test/long
[ -d node_modules ] || install_locked
mkdir node_modules/tdata
tar -xzf "${scratch:?}"/tdata-*.tgz -C node_modules/tdata --strip-components=1
cp -R "$here/src" browser/src
export PATH="$PWD/node_modules/.bin:$PATH"
node --test --test-reporter=spec --test-concurrency=2 "$@" ./*.test.mjs
