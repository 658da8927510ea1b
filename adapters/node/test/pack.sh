#!/bin/sh
# Source this with $here and $build set. Packs the package as $scratch/tdata-*.tgz, and goes there.
# Uses the tools in node_modules if "npm ci" has been run in $here, and else installs its own.

# shellcheck source=/dev/null
. "${here:?}/../../test/server.sh"
: "${scratch:?}"

if ! node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)'; then
	echo "these tests need Node.js 20 or later on PATH; \"./setup test\" gets one" >&2
	exit 2
fi
bindir=$(default_bindir)
mkdir "$scratch/tmp" "$scratch/test"
export PATH="${build:?}/bin:$bindir:$scratch/node_modules/.bin:$PATH" NO_COLOR=1
export TEST_DATA_HOME="$scratch/servers" TMPDIR="$scratch/tmp" npm_config_update_notifier=false

install_locked() {
	npm ci --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error
}

cd "$here" || exit
cp -R package.json package-lock.json tsconfig.json README.md src types "$scratch"
cp test/*.mjs "$scratch/test"
cd "$scratch" || exit
if [ -d "$here/node_modules" ]; then
	ln -s "$here/node_modules" node_modules
else
	install_locked
fi
npm pack --cache "$TMPDIR/npm" --loglevel=error >/dev/null
rm -r src dist package.json
