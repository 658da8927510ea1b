#!/bin/sh
# Usage: adapters/ruby/test.sh BUILD [minitest options]
# Builds and installs the gem, and tests it in a Rails application against a server of its own.
# SUITES is a pattern for the files under test/ to run; test-long.sh has the slow ones.
set -eu

programs=$(cd "${1:?usage: test.sh BUILD}/bin" && pwd)
shift
here=$(cd "$(dirname "$0")" && pwd)

scratch= # set by server.sh, which also cleans up
# shellcheck source=/dev/null
. "$here/../../test/server.sh"
server_programs=$(default_bindir)
start_server "$server_programs" 5432 "fsync = off"

GEM_PATH=$(gem env path)
export GEM_PATH GEM_HOME="$scratch/gems" HOME="$scratch" PATH="$programs:$PATH"
export SCRATCH="$scratch" TEST_DATA_HOME="$scratch/embedded" PG_DUMP="$server_programs/pg_dump"
gem build --quiet -C "$here" tdata.gemspec --output "$scratch/tdata.gem" >/dev/null 2>"$scratch/gem.log" ||
	{ cat "$scratch/gem.log" >&2; exit 1; }
gem install --local --no-document --silent "$scratch/tdata.gem"

cd "$scratch"
MT_CPU=2 ruby -e 'Dir.glob(ENV.fetch("SUITES", "*_test.rb"), base: ARGV[0]) { require File.join(ARGV[0], _1) }; ARGV.shift' \
	"$here/test" --no-plugins "$@"
