/* A scan passes over the tables that have not changed, and never over one that has. */
#include "dump/snapshot.h"
#include "support/e2e.h"
#include "support/random.h"

TestSuite(quick_dump, PROJECT);

/* Tables with more rows than a scan would simply read again, and one with fewer. */
#define TABLES                                                                                     \
	"CREATE TYPE mood AS ENUM ('calm', 'wild');"                                                   \
	"CREATE TABLE plain (id serial PRIMARY KEY, n int, mood mood, link regclass);"                 \
	"CREATE TABLE keyless (id int, n int, long text);"                                             \
	"CREATE TABLE heir () INHERITS (keyless);"                                                     \
	"CREATE UNLOGGED TABLE unlogged (id int, n int);"                                              \
	"CREATE TABLE split (id int, n int) PARTITION BY RANGE (n);"                                   \
	"CREATE TABLE low PARTITION OF split FOR VALUES FROM (MINVALUE) TO (50);"                      \
	"CREATE TABLE high PARTITION OF split FOR VALUES FROM (50) TO (MAXVALUE);"                     \
	"CREATE TABLE few AS SELECT 1 AS id, 1 AS n;"                                                  \
	"INSERT INTO plain (n, mood, link) SELECT n, 'calm', 'few' FROM generate_series(1, 99) n;"     \
	"INSERT INTO keyless SELECT id, n FROM plain; INSERT INTO heir SELECT id, n FROM plain;"       \
	"INSERT INTO unlogged SELECT id, n FROM plain; INSERT INTO split SELECT id, n FROM plain;"

#define SERVER_FOLDER "$(echo \"$TEST_DATA_HOME\"/*/data)"

/* What the command sends to the server. */
static const char *queries_of(const char *command)
{
	return ok(text("ASAN_OPTIONS=detect_leaks=0 strace -o ../sent -e trace=sendto -s 99999 %s "
	               ">/dev/null && cat ../sent",
	               command));
}

static void check_dump(const char *after)
{
	ok(text("tdump -q && rm -rf ../fresh && mkdir ../fresh && cp tdata.conf ../fresh && "
	        "tdump -q --data-only -C ../fresh -d \"$(tdb url)\" && "
	        "diff -r -x schema.sql test ../fresh/test # after: %s",
	        after));
}

static const char *on_own_server(const char *statements)
{
	return sql(ok("tdb url"), statements);
}

/* On a server that is the test's alone, no transaction ends but those of the test. */
static void use_own_server(void)
{
	ok(": >tdata.conf && tdb create");
	on_own_server("ALTER SYSTEM SET autovacuum = off");
	on_own_server("SELECT pg_reload_conf()");
	on_own_server(TABLES);
	ok("tdump");
}

Test(quick_dump, reads_only_what_has_changed)
{
	const char *sent;

	use_own_server();
	on_own_server("UPDATE heir SET n = 0 WHERE id = 7");
	sent = queries_of("tdump");
	contains(sent, "public.heir AS heir");
	lacks(sent, "COPY public.plain");
	lacks(sent, "public.keyless AS keyless");
	lacks(sent, "public.split AS split");
	check_dump("an update");
	/* With no transaction since, not even the stamps are taken. Sequences need none to move. */
	on_own_server("SELECT nextval('plain_id_seq')");
	ok("tdump && tdump");
	on_own_server("SELECT nextval('plain_id_seq')");
	sent = queries_of("tdump");
	lacks(sent, "COPY public.plain");
	lacks(sent, "hashtidextended");
	contains(ok("cat $DATA"), "plain_id_seq', 101, true");
	contains(queries_of("tdump --force"), "COPY public.plain");
	on_own_server("CREATE ACCESS METHOD other TYPE TABLE HANDLER heap_tableam_handler;"
	              "CREATE TABLE elsewhere USING other AS TABLE keyless");
	ok("tdump");
	contains(queries_of("tdump"), "public.elsewhere AS elsewhere");
}

Test(quick_dump, the_guard_of_a_load_is_as_quick_and_as_sure)
{
	const char *sent;

	use_own_server();
	ok("tload --force");
	sent = queries_of("tload");
	lacks(sent, "COPY public.plain");
	lacks(sent, "pg_ts_config_map AS x");
	lacks(queries_of("tload"), "COPY");
	on_own_server("UPDATE split SET n = 1 WHERE id = 70");
	ok("echo '-- pulled' >>$DATA");
	exits(2, "tload", "1 row in public.split");
	on_own_server("UPDATE split SET n = 70 WHERE id = 70; COMMENT ON TABLE few IS 'new'");
	exits(2, "tload", "Its schema has changed");
}

static const char *random_change(void)
{
	static const char *const tables[] = {"plain",    "ONLY keyless", "heir",
	                                     "unlogged", "split",        "few"};
	const char *table = PICK(tables), *name = strrchr(text(" %s", table), ' ') + 1;
	unsigned id = 1 + pick(99), n = pick(100);
	const char *const changes[] = {
	    text("UPDATE %s SET n = %u WHERE id IN (1, %u)", table, n, id),
	    text("UPDATE %s SET n = n WHERE id < %u", table, id),
	    text("DELETE FROM %s WHERE id = %u", table, id),
	    text("INSERT INTO %s (n) SELECT generate_series(0, %u)", name, n),
	    text("WITH gone AS (DELETE FROM %s WHERE id = %u RETURNING id) "
	         "INSERT INTO %s (id, n) SELECT id, -n FROM gone, (VALUES (%u)) AS v (n)",
	         table, id, name, n),
	    text("BEGIN; DELETE FROM %s; ROLLBACK", table),
	    text("BEGIN; SAVEPOINT s; UPDATE %s SET n = n + 1 WHERE id > %u; COMMIT", table, id),
	    text("SELECT FROM %s FOR UPDATE", table),
	    text("UPDATE keyless SET long = repeat(md5('%u'), 9999) WHERE id = %u", n, id),
	    text("VACUUM %s", name),
	    text("VACUUM FREEZE %s", name),
	    text("VACUUM FULL %s", name),
	    text("TRUNCATE %s; INSERT INTO %s (id, n) SELECT i, i + %u FROM generate_series(1, 99) i;"
	         "SELECT setval('plain_id_seq', nextval('plain_id_seq') + 99)",
	         table, name, n),
	    "CLUSTER plain USING plain_pkey",
	    "ALTER TABLE unlogged ALTER n TYPE int USING n + 1",
	    text("ALTER TABLE unlogged DROP IF EXISTS added, ADD added int DEFAULT %u", n),
	    "SELECT nextval('plain_id_seq')"};

	return PICK(changes);
}

/* Whatever runs between two dumps shares the record with them. */
static void check_random_changes(const char *database, unsigned first, unsigned rounds)
{
	static const char *const between[] = {"true", "true", "tdump --check || test $? = 1",
	                                      "tverify || test $? = 1"};

	for (unsigned round = first; round < first + rounds; round++) {
		const char *story = text("seed %u", seed_round(round));

		for (unsigned count = 1 + pick(3); count; count--) {
			const char *change = random_change();

			sql(database, change);
			story = text("%s; %s", story, change);
			ok(PICK(between));
		}
		check_dump(story);
	}
}

Test(quick_dump, equals_a_full_dump_after_random_changes)
{
	use_own_server();
	check_random_changes(ok("tdb url"), 0, 8);
}

Test(quick_dump, equals_a_full_dump_for_a_mere_owner)
{
	become_owner();
	sandbox_of(TABLES);
	check_random_changes("$SANDBOX", 100, 4);
}

TestSuite(long_quick_dump, PROJECT);

Test(long_quick_dump, random_edits_at_length)
{
	use_own_server();
	check_random_changes(ok("tdb url"), 200, 30);
}

Test(quick_dump, follows_what_changes_the_text_of_untouched_rows)
{
	static const char *const changes[] = {
	    "ALTER TYPE mood RENAME VALUE 'calm' TO 'still'", "ALTER TABLE few RENAME TO some_rows",
	    "ALTER TABLE split DETACH PARTITION low", "ALTER TABLE keyless ADD UNIQUE (id)"};
	/* A filter reads other tables, and puts public on the search path. */
	static const char *const settings[] = {
	    "[table heir]\nwhere = id > (SELECT n FROM some_rows)",
	    "[table unlogged]\nreplace.n = (SELECT n FROM some_rows)",
	    "[dump]\nnon_test_data_tables = keyless, high"};

	use_own_server();
	for (size_t i = 0; i < TD_COUNT(changes); i++) {
		on_own_server(changes[i]);
		check_dump(changes[i]);
	}
	for (size_t i = 0; i < TD_COUNT(settings); i++) {
		ok(text("echo '%s' >>tdata.conf", settings[i]));
		check_dump("a new setting");
		on_own_server("UPDATE some_rows SET n = n + 1");
		check_dump("a change to what a setting reads");
	}
	ok(": >tdata.conf");
	check_dump("no settings");
}

Test(quick_dump, sees_a_transaction_that_began_before_the_last_dump)
{
	PGconn *slow;

	use_own_server();
	slow = connect_to(ok("tdb url"));
	query(slow, "BEGIN; UPDATE plain SET n = -1 WHERE id = 1");
	check_dump("an open transaction");
	on_own_server("UPDATE few SET n = 2");
	check_dump("a later one");
	check_dump("the last dump's own transaction");
	query(slow, "COMMIT");
	check_dump("its commit");
	contains(ok("cat $DATA"), "(1, -1, 'calm'");
	PQfinish(slow);
}

Test(quick_dump, trusts_no_file_that_is_not_as_it_was_written)
{
	static const char *const mishaps[] = {"sed -i 's/$/\\r/' $DATA",
	                                      "rm $DATA",
	                                      "cp ../old-scan .tdata/scan",
	                                      "truncate -s -9 .tdata/scan",
	                                      "printf x | dd of=.tdata/scan bs=1 seek=170 conv=notrunc",
	                                      "rm .tdata/scan"};

	use_own_server();
	ok("cp .tdata/scan ../old-scan");
	for (size_t i = 0; i < TD_COUNT(mishaps); i++) {
		on_own_server("UPDATE few SET n = n * 10");
		ok(mishaps[i]);
		check_dump(mishaps[i]);
	}
	ok("cp -p $DATA ../was && sed s/calm/wild/ ../was >$DATA && touch -r ../was $DATA");
	exits(2, "tdump", "A dump would lose: 99 rows in public.plain");
}

Test(quick_dump, refuses_a_file_that_is_edited_while_it_is_copied_from)
{
	PGconn *blocker;

	dump_of(TABLES);
	blocker = connect_to("$ORIGIN");
	query(blocker, "BEGIN; ALTER SEQUENCE plain_id_seq RENAME TO held");
	ok("(tdump -d $ORIGIN; echo \"status $?\") >../said 2>&1 &");
	await("$ORIGIN", "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted "
	                 "AND relation = 'plain_id_seq'::regclass");
	ok("sed s/calm/wild/ $DATA >../edited && cat ../edited >$DATA");
	PQfinish(blocker);
	exits(0, "until grep -q status ../said; do sleep 0.05; done; cat ../said",
	      "data.sql was changed during the dump", "status 2");
	ok("cmp ../edited $DATA");
}

/* Both lives of the server give the same id to a transaction that writes to the same place. */
Test(quick_dump, notices_other_rows_on_a_restored_server)
{
	use_own_server();
	ok("tdb stop && cp -Rp " SERVER_FOLDER " ../image");
	ok("tdb shell -- -c 'UPDATE plain SET n = -1 WHERE id = 1' && tdump && tdb stop");
	ok("d=" SERVER_FOLDER " && rm -r $d && mv ../image $d");
	ok("tdb shell -- -c 'UPDATE plain SET n = -2 WHERE id = 1'");
	contains(ok("tdump && cat $DATA"), "(1, -2, 'calm'");
}

/* The server does not start anew, and no transaction empties the table. */
Test(quick_dump, notices_what_a_crash_has_taken)
{
	PGconn *victim;

	use_own_server();
	ok("tdump"); /* which, unlike the first, has no mark to commit */
	victim = connect_to(ok("tdb url"));
	ok(text("p=%d; kill -KILL $p; while kill -0 $p 2>/dev/null; do sleep 0.05; done;"
	        "for i in $(seq 600); do psql -Xc '' \"%s\" && exit; sleep 0.05; done; false",
	        PQbackendPID(victim), ok("tdb url")));
	PQfinish(victim);
	exits(0, "tdump", "public.unlogged -99");
}

Test(quick_dump, reads_everything_once_transaction_ids_have_wrapped)
{
	setenv("PATH", ok("echo $(dirname $(command -v pg_resetwal)):$PATH"), 1);
	use_own_server();
	ok("tdb stop && d=" SERVER_FOLDER " && cd / && "
	   "if [ $(id -u) = 0 ]; then as=\"runuser -u $(stat -c %U $d) --\"; fi && "
	   "$as pg_resetwal -e 1 $d");
	ok("tdump");
	contains(queries_of("tdump"), "COPY public.plain");
}

static uint64_t scan_rows(td_snapshot *snapshot)
{
	tdata_error err;

	for (td_file_kind file = TD_NON_TEST_FILE; file <= TD_DATA_FILE; file++)
		cr_assert(!td_snapshot_scan(snapshot, file, NULL, NULL, &err), "%s", err.message);
	return td_snapshot_content(snapshot).rows;
}

static uint64_t measure_rows(PGconn *conn, const td_config *config)
{
	td_content content;
	tdata_error err;

	cr_assert(!td_measure_content(&content, conn, config, &err), "%s", err.message);
	return content.rows;
}

Test(quick_dump, a_transaction_sees_its_own_writes_and_hides_no_others)
{
	static const char *const meanwhile[] = {"SELECT", "UPDATE heir SET n = n + 1"};
	td_config config;
	tdata_error err;
	PGconn *conn;

	use_own_server();
	conn = connect_to(ok("tdb url"));
	cr_assert(!td_config_load(&config, NULL, &err));
	for (size_t i = 0; i < 2 * TD_COUNT(meanwhile); i++) {
		td_snapshot snapshot = {.keeps_record = true, .in_transaction = true};
		uint64_t before = measure_rows(conn, &config), id, after;

		query(conn, "BEGIN ISOLATION LEVEL REPEATABLE READ");
		cr_assert(!td_snapshot_open(&snapshot, conn, &config, &err), "%s", err.message);
		cr_assert_eq(scan_rows(&snapshot), before);
		on_own_server(i % 2 ? "SELECT" : meanwhile[i / 2]);
		query(conn, "UPDATE public.split SET n = n + 1; UPDATE public.few SET n = n + 1");
		on_own_server(i % 2 ? meanwhile[i / 2] : "SELECT");
		cr_assert_neq(after = scan_rows(&snapshot), before);
		id = strtoull(query(conn, "SELECT pg_current_xact_id()"), NULL, 10);
		query(conn, "COMMIT");
		td_snapshot_save_record(&snapshot, &config, id);
		cr_assert_eq(snapshot.recall.next.head.horizon, i == 2 ? 0 : id + 1);
		td_snapshot_free(&snapshot);
		cr_assert_eq(measure_rows(conn, &config) == after, i < 2);
		cr_assert_eq(measure_rows(conn, &config), measure_rows(conn, &(td_config){0}));
	}
	td_config_free(&config);
	PQfinish(conn);
}
