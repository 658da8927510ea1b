#!/bin/sh
# The benchmark's second half, sourced by its runner: memory, growth and round trips.

# "seconds s, megabytes MB" of a command. GNU time reports the largest process, so pg_dump is left out.
cost() {
	/usr/bin/time -o cost -f '%e %M' "$@" >/dev/null 2>&1
	awk '{ printf "%.2f s, %.0f MB", $1, $2 / 1000 }' cost
}

scale_row() {
	tdump -q -d source 2>/dev/null
	whole=$(rm -r test .tdata && cost tdump -d source)
	rows=$(cost tdump -f --data-only -d source)
	echo "| $1 | $(du -m test/support/test_data/data.sql | cut -f1) MB | ${whole%,*},${rows#*,} | $(cost tload) |"
}

if wanted scale; then
	printf '\n| workload | data file | tdump | tload |\n|---|--:|--:|--:|\n'
	wide 200 100 && scale_row "200 tables of 100 rows"
	wide 200 1000 && scale_row "200 tables of 1,000 rows"
	cp test/support/test_data/data.sql base.sql
	sed '/^, (200, /s/row/ours/' base.sql >ours.sql
	sed '/^, (700, /s/row/theirs/' base.sql >theirs.sql
	merge="tmerge of three files of $(du -m base.sql | cut -f1) MB: $(cost tmerge base.sql ours.sql theirs.sql)"
	wide 2000 100 && scale_row "2,000 tables of 100 rows"
	workload <<-END
		CREATE TABLE t (id int PRIMARY KEY, body text);
		INSERT INTO t SELECT n, repeat(md5(n::text), 32) FROM generate_series(1, 1000000) AS n;
	END
	scale_row "a table of a million 1 kB rows"
	printf '\n%s.\n' "$merge"
fi

# Counts the times that a process, having sent something, next receives.
trips() {
	strace --seccomp-bpf -f -o trace -e trace=sendto,recvfrom "$@" >/dev/null 2>&1
	awk '/sendto\(/ { sent[$1] = 1 } /recvfrom\(/ && sent[$1] { sent[$1] = 0; n++ } END { print n }' trace
}

session_trips() {
	# shellcheck disable=SC2154 # the runner's
	trips "$build/test/bench" wide "calls=$1"
}

if wanted trips; then
	printf '\n| round trips | tdump, the first | tdump, again | tload | first load, C | savepoint reset |'
	printf ' clean slate | trun, nothing changed | trun, after a suite |\n|---|--:|--:|--:|--:|--:|--:|--:|--:|\n'
	for rows in 100 1000; do
		wide 200 "$rows"
		row="$(trips tdump -d source) | $(trips tdump -d source) | $(trips tload)"
		tload -q --test
		load=$(session_trips d)
		row="$row | $load | $(($(session_trips dd) - load)) | $(($(session_trips dc) - load))"
		used=$(trips trun -- true)
		echo "| 200 tables of $rows rows | $row | $(trips trun -- true) | $used |"
	done
fi
