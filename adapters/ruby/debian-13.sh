#!/bin/sh
# Usage: adapters/ruby/debian-13.sh BUILD COMMAND...
# Runs a command in a Debian 13 with Rails 7.2. There, the checkout is /src and BUILD is /build.
set -eu

build=$(cd "${1:?usage: debian-13.sh BUILD COMMAND...}" && pwd)
here=$(cd "$(dirname "$0")" && pwd)
shift

# tdata was built outside, against some libraries that Debian 13 has only in later versions.
mkdir -p "$build/linked"
ldd "$build"/bin/* | awk '$2 == "=>" { print $3 }' | sort -u | xargs cp -u -t "$build/linked"

# shellcheck disable=SC2016 # for the inner shell
exec "$here/../../test/debian-13" "$build" rails \
	"git postgresql procps $(grep -vx -e debootstrap -e rubocop "$here/packages.txt" | tr '\n' ' ')" \
	"$here/../..:/src" "$build:/build" -- sh -ec '
	for library in /build/linked/*; do
		ls /usr/lib/*/"${library##*/}" >/dev/null 2>&1 || cp -u "$library" /usr/local/lib
	done
	ldconfig
	exec "$@"' sh "$@"
