#!/bin/sh
# Usage: adapters/ruby/debian-13.sh BUILD COMMAND...
# Runs a command in a minimal Debian 13, which has Rails 7.2, and makes that under BUILD if it is
# missing. There, the checkout is /src and BUILD is /build. Needs root or sudo.
set -eu

build=$(cd "${1:?usage: debian-13.sh BUILD COMMAND...}" && pwd)
here=$(cd "$(dirname "$0")" && pwd)
root=$build/debian-13

# With mounts and processes of its own, so that none outlives the command.
if [ $$ != 1 ]; then
	sudo=
	[ "$(id -u)" = 0 ] || sudo=sudo
	exec $sudo unshare --mount --pid --fork --kill-child --mount-proc sh "$0" "$@"
fi
shift

inside() {
	chroot "$root" env -i PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 HOME=/root DEBIAN_FRONTEND=noninteractive "$@"
}

quietly() {
	"$@" >"$root.log" 2>&1 || { tail -n 30 "$root.log" >&2 && exit 1; }
}

if [ ! -e "$root/bootstrapped" ]; then
	echo "making Debian 13 in $root"
	rm -rf "$root"
	quietly debootstrap --variant=minbase trixie "$root"
	# No package may start a server.
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod +x "$root/usr/sbin/policy-rc.d"
	mkdir -p "$root/src" "$root/build" "$root/etc/postgresql-common/createcluster.d"
	echo "create_main_cluster = false" >"$root/etc/postgresql-common/createcluster.d/none.conf"
	touch "$root/bootstrapped"
fi

mount --rbind /dev "$root/dev"
mount -t proc proc "$root/proc"
mount --bind "$here/../.." "$root/src"
mount --bind "$build" "$root/build"

packages="git postgresql procps $(grep -vx -e debootstrap -e rubocop "$here/packages.txt" | tr '\n' ' ')"
if [ "$(cat "$root/bootstrapped")" != "$packages" ]; then
	quietly inside apt-get update
	# shellcheck disable=SC2086 # a list of words
	quietly inside apt-get install -y --no-install-recommends -o Dpkg::Options::=--force-unsafe-io $packages
	echo "$packages" >"$root/bootstrapped"
fi

# tdata was built outside, against some libraries that Debian 13 has only in later versions.
ldd "$build"/bin/* | awk '$2 == "=>" { print $3 }' | sort -u | while read -r library; do
	[ -e "$root$library" ] || cp -u "$library" "$root/usr/local/lib"
done
inside ldconfig

inside "$@"
