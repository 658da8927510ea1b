#!/bin/sh
# Usage: adapters/ruby/test-long.sh BUILD [minitest options]
# The shared cases and the import of fixtures on the installed Rails, and all tests on Debian 13's.
# Needs root or sudo.
set -eu

build=${1:?usage: test-long.sh BUILD}
shift
here=$(dirname "$0")

# Making the root is mostly waiting for downloads.
"$here/debian-13.sh" "$build" true &
making=$!
status=0
SUITES='long/{shared_cases,labels}_test.rb' "$here/test.sh" "$build" "$@" || status=$?
wait "$making"
"$here/debian-13.sh" "$build" env SUITES='{,long/}*_test.rb' /src/adapters/ruby/test.sh /build "$@"
exit "$status"
