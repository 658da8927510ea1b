#!/bin/sh
# Throwaway PostgreSQL servers for the tests, started without the code under test. Source this.
# Sets $scratch, and removes it and stops the servers on exit.

# The caller's databases, repositories and framework settings are not the tests'.
for name in $(env | sed -nE 's/^((PG|TEST_DATA_|GIT_|XDG_|PYTEST_|DJANGO_|BUNDLE_|RAILS_|RACK_)[A-Z_]*)=.*/\1/p'); do
	unset "$name"
done
unset DATABASE_URL NO_COLOR SECRET_KEY_BASE PARALLEL_WORKERS RUBYOPT

# Making and dropping databases is much faster in memory, if there is room and programs may run.
place=/tmp
if [ "$(df -Pk /dev/shm 2>/dev/null | awk 'NR == 2 { print $4 }')" -gt 4000000 ] 2>/dev/null &&
	! grep -q ' /dev/shm .*noexec' /proc/mounts; then
	place=/dev/shm
fi
scratch=$(mktemp -d "${SERVER_PLACE:-$place}/tdata-test.XXXXXX")
chmod 755 "$scratch"
mkdir "$scratch/servers"
server_user=
if [ "$(id -u)" = 0 ]; then
	server_user=$(id -un postgres 2>/dev/null || echo nobody)
	chown "$server_user" "$scratch/servers"
fi

as_server_user() {
	if [ -n "$server_user" ]; then
		(cd / && runuser -u "$server_user" -- "$@")
	else
		"$@"
	fi
}

# The newest installed server's folder.
default_bindir() {
	found=
	for folder in /usr/lib/postgresql/*/bin /usr/pgsql-*/bin "$(pg_config --bindir 2>/dev/null)"; do
		[ -x "$folder/initdb" ] && found=$folder
	done
	[ -n "$found" ] || { echo "no PostgreSQL server is installed; run ./setup test" >&2; return 1; }
	echo "$found"
}

# start_server BINDIR PORT [SETTING...]. The role pw_user needs its password.
start_server() {
	bindir=$1 port=$2 data=$scratch/servers/$2
	shift 2
	as_server_user "$bindir/initdb" --no-sync -A trust -U postgres -E UTF8 --locale=C -D "$data" >/dev/null
	printf 'local all pw_user scram-sha-256\nlocal all all trust\n' >"$data/pg_hba.conf"
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$scratch/servers'" "port = $port" \
		"password_encryption = scram-sha-256" "max_prepared_transactions = 2" "$@" >>"$data/postgresql.conf"
	as_server_user "$bindir/pg_ctl" --silent -D "$data" -l "$data.log" start
}

stop_servers() {
	# The tests' embedded servers too, should a test have died before its clean-up.
	find "$scratch" -name postmaster.pid 2>/dev/null | while read -r file; do
		pid=$(head -n 1 "$file")
		case $(ps -o args= -p "$pid" 2>/dev/null) in
		*"$scratch"*) kill -QUIT "$pid" ;;
		esac
	done
	sleep 0.3
	rm -rf "$scratch"
}

trap stop_servers EXIT
trap 'exit 130' INT TERM
