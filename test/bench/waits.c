/* The waits of a working day on the wide workload, each with its target. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench/bench.h"

#define DATA "test/support/test_data/data.sql"
#define FOR_COMMITS "trun -q --isolation=commit -- true"
/* The tables that a test writes to. */
#define FIRST 3
#define LAST 7

static PGconn *admin, *ours, *by_hand, *owner;
static int edits;

COMMAND(drop_ours, "dropdb --if-exists test; tdb clean -q --all; psql -Xqc CHECKPOINT postgres")
COMMAND(drop_theirs, "dropdb --if-exists theirs; psql -Xqc CHECKPOINT postgres")
COMMAND(restore, "createdb theirs; psql -Xq1 -v ON_ERROR_STOP=1 -f plain.sql theirs >/dev/null")
COMMAND(trun, FOR_COMMITS)
COMMAND(tload, "tload -q")

static void check_test_database(void)
{
	check_database("test");
}

static void drop_and_clone(void)
{
	exec(admin, "DROP DATABASE IF EXISTS clone");
	exec(admin, "CREATE DATABASE clone TEMPLATE source");
}

/* Never back to a version that a template holds. */
static void edit_one_row(void)
{
	char command[256];

	snprintf(command, sizeof(command), "sed \"s/'row 9 of 9'/'edit %d'/\" unedited.sql >" DATA,
	         ++edits);
	shell(command);
}

static void check_edit(const char *database)
{
	PGconn *conn = connect_to(database);
	char expected[32];

	snprintf(expected, sizeof(expected), "edit %d", edits);
	if (strcmp(value(conn, "SELECT name FROM t9 WHERE id = 9"), expected) != 0)
		die(database, "it lacks the changed row");
	PQfinish(conn);
}

static void check_edit_in_sandbox(void)
{
	check_edit("sandbox");
}

static void check_edit_in_test_database(void)
{
	check_edit("test");
}

static void after_a_pull(void)
{
	shell("pg_dump -O source >plain.sql; cp " DATA " unedited.sql");
	compare(5, METHODS({"first commit-mode run", drop_ours, trun, check_test_database, 1.2}),
	        METHODS({"psql restoring a pg_dump", drop_theirs, restore}));
	tload();
	drop_and_clone();
	compare(
	    7,
	    METHODS({"load after one row changed", edit_one_row, tload, check_edit_in_sandbox, 1},
	            {"run after one row changed", edit_one_row, trun, check_edit_in_test_database, 1}),
	    METHODS({"drop and clone", NULL, drop_and_clone}));
	shell("cp unedited.sql " DATA);
}

static void ten_writes(PGconn *conn)
{
	char sql[256];

	for (int table = FIRST; table <= LAST; table++) {
		snprintf(sql, sizeof(sql), "UPDATE t%d SET amount = 0 WHERE id = 1", table);
		exec(conn, sql);
		snprintf(sql, sizeof(sql),
		         "INSERT INTO t%d (parent_id, name, amount, created_at, updated_at) "
		         "VALUES (1, 'new', 0, now(), now())",
		         table);
		exec(conn, sql);
	}
}

/* The least that a reset can do: the undo of ten_writes(), for those very rows. */
static void write_undo(void)
{
	char sql[1024];

	shell("dropdb --if-exists theirs; createdb -T source theirs");
	by_hand = connect_to("theirs");
	snprintf(
	    sql, sizeof(sql),
	    "SELECT 'CREATE SCHEMA copies;' || string_agg(format("
	    "'CREATE TABLE copies.t%%s AS TABLE t%%1$s; CREATE INDEX ON copies.t%%1$s (id);', n), '')"
	    " || format('CREATE FUNCTION copies.undo() RETURNS void LANGUAGE plpgsql "
	    "SET session_replication_role = replica AS %%L', 'BEGIN ' || string_agg(format("
	    "'DELETE FROM t%%s WHERE id IN (1, %%s + 1); "
	    "INSERT INTO t%%1$s SELECT * FROM copies.t%%1$s WHERE id IN (1, %%2$s + 1); "
	    "PERFORM setval(''t%%1$s_id_seq'', %%2$s);', n, (SELECT max(id) FROM t1)), '') || 'END') "
	    "FROM generate_series(%d, %d) AS n",
	    FIRST, LAST);
	exec(by_hand, value(by_hand, sql));
}

ON(write_ours, ten_writes(ours))
ON(write_by_hand, ten_writes(by_hand))
ON(write_as_owner, ten_writes(owner))
ON(reset, exec(ours, "SELECT tdata.reset()"))
ON(undo, exec(by_hand, "SELECT copies.undo()"))
ON(reset_as_owner, exec(owner, "SELECT tdata.reset()"))

static void write_and_reset(void)
{
	write_ours();
	reset();
}

/* In a suite one test follows another, not the DROP DATABASE that empties the server's caches. */
static void warm_up(void)
{
	for (int i = 0; i < 10; i++)
		write_and_reset();
}

/* At its best a pool has a clone ready, so a test only connects and meets cold caches. */
static void write_on_a_spare_clone(void)
{
	PGconn *conn = connect_to("clone");

	ten_writes(conn);
	PQfinish(conn);
}

static void write_and_connect_ours(void)
{
	write_ours();
	PQfinish(ours);
	ours = connect_to("test");
}

static void write_and_connect_by_hand(void)
{
	write_by_hand();
	PQfinish(by_hand);
	by_hand = connect_to("theirs");
}

static void between_tests(void)
{
	shell(FOR_COMMITS "; createuser --createdb mere_owner\n"
	                  "PGUSER=mere_owner TEST_DATA_TEST_URL=owned " FOR_COMMITS);
	ours = connect_to("test");
	owner = connect_to("dbname=owned user=mere_owner");
	write_undo();
	compare(21, METHODS({"ten writes and a reset", warm_up, write_and_reset, NULL, 0.08}),
	        METHODS({"a warm pool of clones", drop_and_clone, write_on_a_spare_clone}));
	compare(201, METHODS({"the reset alone", write_ours, reset, NULL, 3}),
	        METHODS({"the undo as static SQL", write_by_hand, undo}));
	compare(201, METHODS({"a mere owner's reset", write_as_owner, reset_as_owner, NULL, 5}),
	        METHODS({"a superuser's", write_ours, reset}));
	compare(21, METHODS({"a connection's first reset", write_and_connect_ours, reset, NULL, 3}),
	        METHODS({"its first static undo", write_and_connect_by_hand, undo}));
	check_same_data(ours);
	check_same_data(owner);
	exec(by_hand, "DROP SCHEMA copies CASCADE");
	check_same_data(by_hand);
	PQfinish(ours);
	PQfinish(owner);
	PQfinish(by_hand);
}

void bench_waits(void)
{
	admin = connect_to("postgres");
	after_a_pull();
	between_tests();
	exec(admin, "DROP DATABASE clone");
	PQfinish(admin);
}

#define IN_KEYLESS "cd keyless; export TEST_DATA_SANDBOX_URL=keyless\n"
#define MAKE_RECORDS(count) IN_KEYLESS "tmake -q " #count ".json"
#define CHECK_RECORDS(count)                                                                       \
	"test $(psql -XAtc 'SELECT count(DISTINCT what) FROM events' keyless) = " #count

COMMAND(empty_events, "psql -Xqc 'TRUNCATE events' keyless")
COMMAND(make_few, MAKE_RECORDS(1000))
COMMAND(make_many, MAKE_RECORDS(10000))
COMMAND(check_few, CHECK_RECORDS(1000))
COMMAND(check_many, CHECK_RECORDS(10000))

void bench_records(void)
{
	shell("mkdir keyless; createdb keyless\n" IN_KEYLESS
	      "psql -Xqc 'CREATE TABLE events (what text, size int)' keyless\n"
	      "for n in 1000 10000; do psql -XAto $n.json keyless -c \"SELECT json_agg("
	      "json_build_object('table', 'events', 'what', 'event ' || n, 'size', n)) "
	      "FROM generate_series(1, $n) AS n\"; done");
	compare(5,
	        METHODS({"10,000 distinct keyless records", empty_events, make_many, check_many, 10}),
	        METHODS({"1,000 of them", empty_events, make_few, check_few}));
}

/* The test notes how long tdata took, as its framework's start is no part of that. */
static void run_one_test(const char *command)
{
	shell(command);
	count_only(strtod(file_text("one/spent"), NULL));
}

ON(one_in_pytest, run_one_test("one/run pytest"))
ON(one_in_node, run_one_test("one/run node"))
ON(one_in_rails, run_one_test("one/run rails"))

static void connect_theirs(void)
{
	by_hand = connect_to("theirs");
}

static void gem_test_load(void)
{
	exec(by_hand, "BEGIN");
	load_as_the_gem(by_hand);
}

ON(disconnect_theirs, PQfinish(by_hand))

void bench_one_test(void)
{
	shell("TEST_DATA_TEST_URL=theirs tload -qf --test; TEST_DATA_TEST_URL=rails_tdata tload -qf "
	      "--test\n"
	      "psql -Xqc 'COMMENT ON DATABASE rails_tdata IS NULL' postgres");
	dump_as_the_gem();
	one_in_pytest();
	one_in_node();
	one_in_rails();
	compare(7,
	        METHODS({"a second run of one test, pytest", NULL, one_in_pytest, NULL, 0.1},
	                {"a second run of one test, node:test", NULL, one_in_node, NULL, 0.1},
	                {"a second run of one test, Rails", NULL, one_in_rails, NULL, 0.1}),
	        METHODS({"the gem's test load", connect_theirs, gem_test_load, disconnect_theirs}));
}
