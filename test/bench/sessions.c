/* The steps that happen on a test's connection. */
#include <stdio.h>
#include <string.h>

#include "bench/bench.h"

#define ROUNDS 7
#define TABLES                                                                                     \
	"FROM pg_class WHERE relkind = 'r' AND oid >= 16384 AND relnamespace::regnamespace::text NOT " \
	"IN ('tdata', 'copies')"
#define FOR_EACH_TABLE(statement)                                                                  \
	"SELECT string_agg(format('" statement ";', oid::regclass, relname), '') " TABLES

static PGconn *ours, *theirs;
static tdata_session *session;
static tdata_error err;
static const char *statement;
static int serial;

/* The file's backslash lines are for psql, and its search path would outlast the load. */
void load_as_the_gem(PGconn *conn)
{
	static const char *data;

	if (!data) {
		shell("grep -v -e '^\\\\' -e search_path gem_data.sql >gem_query.sql");
		data = file_text("gem_query.sql");
	}
	exec(conn, value(conn, FOR_EACH_TABLE("ALTER TABLE %s DISABLE TRIGGER ALL")));
	exec(conn, data);
	exec(conn, value(conn, FOR_EACH_TABLE("ALTER TABLE %s ENABLE TRIGGER ALL")));
}

/* A new connection and unused tables, as each run of a suite has. */
static void start_after(const char *command)
{
	tdata_close(session);
	PQfinish(ours);
	shell(command);
	ours = connect_to("test");
	session = tdata_open(ours, NULL, &err);
	check(!session, &err);
}

static void start_ours(void)
{
	start_after("tload -qf --test");
}

static void start_preloaded(void)
{
	start_after("tload -qf --test --preload");
}

static void start_theirs(void)
{
	PQfinish(theirs);
	shell("TEST_DATA_TEST_URL=theirs tload -qf --test");
	theirs = connect_to("theirs");
}

static void uses_test_data(void)
{
	check(tdata_uses_test_data(session, &err), &err);
}

static void load_by_script(void)
{
	shell("tdata load --print >script.sql");
	exec(ours, "BEGIN");
	exec(ours, file_text("script.sql"));
}

/* The data file is an INSERT for each table. */
static void inserts_alone(void)
{
	exec(ours, "BEGIN");
	exec(ours, file_text("test/support/test_data/data.sql"));
}

/* pg_dump's COPY blocks, sent with no parsing and nothing else done. */
static void copy_alone(void)
{
	char line[4096];
	const char *end;

	exec(ours, "BEGIN; SET session_replication_role = replica");
	for (const char *next = statement; (next = strstr(next, "\nCOPY ")); next = end) {
		int len = (int)strcspn(++next, "\n");

		snprintf(line, sizeof(line), "%.*s", len, next);
		exec(ours, line);
		end = strstr(next, "\n\\.\n");
		PQputCopyData(ours, next + len + 1, (int)(end - next - len));
		PQputCopyEnd(ours, NULL);
	}
	exec(ours, "SELECT");
}

static void gem_load(void)
{
	exec(theirs, "BEGIN");
	load_as_the_gem(theirs);
	exec(theirs, "SAVEPOINT loaded");
}

static void check_ours(void)
{
	check_same_data(ours);
}

static void check_theirs(void)
{
	check_same_data(theirs);
}

static void select_one(void)
{
	exec(ours, "SELECT 1");
}

static void uses_clean_slate(void)
{
	check(tdata_uses_clean_slate(session, &err), &err);
}

static void run_statement(void)
{
	exec(theirs, statement);
}

static void roll_theirs_back(void)
{
	exec(theirs, "ROLLBACK TO loaded");
}

static void insert_into(PGconn *conn, int table)
{
	char sql[256];

	snprintf(sql, sizeof(sql),
	         "INSERT INTO t%d (parent_id, name, amount, created_at, updated_at) VALUES (1, 'new "
	         "%d', 1, now(), now())",
	         table, serial++);
	exec(conn, sql);
}

static void make_200(void)
{
	exec(ours, "SELECT * FROM tdata.make('t200', '{\"parent_id\": 1}', 200)");
}

static void make_200_and_parents(void)
{
	exec(ours, "SELECT * FROM tdata.make('t200', '{}', 200)");
}

static void insert_200(void)
{
	for (int i = 0; i < 200; i++)
		insert_into(ours, 200);
}

static void finish(void)
{
	tdata_close(session);
	PQfinish(ours);
	PQfinish(theirs);
	session = NULL;
	ours = theirs = NULL;
}

void use_session(const char *calls)
{
	ours = connect_to("test");
	session = tdata_open(ours, NULL, &err);
	check(!session, &err);
	for (; *calls; calls++)
		(*calls == 'c' ? uses_clean_slate : uses_test_data)();
	finish();
}

void bench_savepoints(bool is_wide)
{
	shell("pg_dump -a source >copy.sql 2>/dev/null");
	statement = file_text("copy.sql");
	compare(
	    ROUNDS,
	    METHODS({"first load, preloaded", start_preloaded, uses_test_data, check_ours},
	            {"first load, through an adapter's script", start_ours, load_by_script, check_ours},
	            {"floor: multi-row INSERT alone", start_ours, inserts_alone},
	            {"floor: COPY alone", start_ours, copy_alone},
	            {"first load in a savepoint, C", start_ours, uses_test_data, check_ours}),
	    METHODS({"the gem's method", start_theirs, gem_load, check_theirs}));
	compare(2001, METHODS({"savepoint reset", NULL, uses_test_data}),
	        METHODS({"SELECT 1", NULL, select_one}));
	statement =
	    value(theirs, "SELECT 'TRUNCATE ' || string_agg(oid::regclass::text, ', ') " TABLES);
	compare(21, METHODS({"switch to clean slate", uses_test_data, uses_clean_slate}),
	        METHODS({"TRUNCATE", roll_theirs_back, run_statement}));
	if (is_wide)
		compare(
		    21,
		    METHODS({"tdata.make of 200 rows", uses_test_data, make_200},
		            {"the same, and a chain of 7 parents", uses_test_data, make_200_and_parents}),
		    METHODS({"200 single INSERTs", uses_test_data, insert_200}));
	uses_test_data();
	check_ours();
	finish();
}

/* Inserts, updates and deletes, over three tables, as a test might. */
static void change_10_rows(PGconn *conn)
{
	for (int i = 0; i < 4; i++)
		insert_into(conn, 150);
	exec(conn, "UPDATE t20 SET notes = 'changed' WHERE id <= 4; DELETE FROM t199 WHERE id <= 2");
}

static void reset(void)
{
	exec(ours, "SELECT tdata.reset()");
}

/* In a suite one reset follows another, not the DROP DATABASE that empties the server's caches. */
static void change_ours(void)
{
	for (int i = 0; i < 3; i++) {
		change_10_rows(ours);
		reset();
	}
	change_10_rows(ours);
}

static void change_theirs(void)
{
	change_10_rows(theirs);
}

static void clone_template(void)
{
	exec(theirs, "CREATE DATABASE clone TEMPLATE source");
}

static void drop_clone(void)
{
	exec(theirs, "DROP DATABASE clone");
}

static void write_ours(void)
{
	insert_into(ours, 100);
}

static void write_theirs(void)
{
	insert_into(theirs, 100);
}

#define RELOAD_ROWS FOR_EACH_TABLE("DELETE FROM %1$s; INSERT INTO %1$s TABLE copies.%2$I")
#define RELOAD_SEQUENCES                                                                           \
	"SELECT string_agg(format('SELECT setval(%L, %s);', sequencename, last_value), '') FROM "      \
	"pg_sequences"

void bench_commits(void)
{
	const method *no_journal = METHODS({"no journal", NULL, write_theirs});

	shell("tload -qf --test --isolation=commit; dropdb --if-exists theirs; createdb -T source "
	      "theirs");
	ours = connect_to("test");
	theirs = connect_to("theirs");
	exec(theirs, "CREATE SCHEMA copies");
	exec(theirs, value(theirs, FOR_EACH_TABLE("CREATE TABLE copies.%2$I AS TABLE %1$s")));
	statement = value(theirs, "SELECT 'SET LOCAL session_replication_role = replica;' || "
	                          "(" RELOAD_ROWS ") || (" RELOAD_SEQUENCES ")");
	compare(11, METHODS({"commit reset after 10 changed rows", change_ours, reset}),
	        METHODS({"a template clone", NULL, clone_template, drop_clone},
	                {"delete and reload", change_theirs, run_statement}));
	check_ours();
	compare(1001, METHODS({"a single-row write in commit mode", NULL, write_ours}), no_journal);
	/* Without the wait for the disk, which hides the trigger's cost. */
	exec(ours, "SET synchronous_commit = off");
	exec(theirs, "SET synchronous_commit = off");
	compare(2001, METHODS({"the same, not waiting for the disk", NULL, write_ours}), no_journal);
	reset();
	check_ours();
	finish();
}
