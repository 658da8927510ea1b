/* The steps that happen on a test's connection. */
#include <stdio.h>
#include <string.h>

#include "bench/bench.h"

#define ROUNDS 5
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
static void start_ours(void)
{
	tdata_close(session);
	PQfinish(ours);
	shell("tload -qf --test");
	ours = connect_to("test");
	session = tdata_open(ours, NULL, &err);
	check(!session, &err);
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

void first_load(void)
{
	ours = connect_to("test");
	session = tdata_open(ours, NULL, &err);
	check(!session, &err);
	uses_test_data();
	finish();
}

void bench_savepoints(bool is_wide)
{
	const method gem = {"the gem's method", start_theirs, gem_load, check_theirs};

	compare("first load, through an adapter's script", ROUNDS,
	        &(method){"", start_ours, load_by_script, check_ours}, &gem, 1);
	shell("pg_dump -a source >copy.sql 2>/dev/null");
	statement = file_text("copy.sql");
	compare("floor: COPY alone", ROUNDS, &(method){"", start_ours, copy_alone}, &gem, 1);
	compare("first load in a savepoint, C", ROUNDS,
	        &(method){"", start_ours, uses_test_data, check_ours}, &gem, 1);
	compare("savepoint reset", 2001, &(method){"", NULL, uses_test_data},
	        &(method){"SELECT 1", NULL, select_one}, 1);
	statement =
	    value(theirs, "SELECT 'TRUNCATE ' || string_agg(oid::regclass::text, ', ') " TABLES);
	compare("switch to clean slate", 9, &(method){"", uses_test_data, uses_clean_slate},
	        &(method){"TRUNCATE", roll_theirs_back, run_statement}, 1);
	if (is_wide)
		compare("tdata.make of 200 rows", 21, &(method){"", uses_test_data, make_200},
		        &(method){"200 single INSERTs", uses_test_data, insert_200}, 1);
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

static void change_ours(void)
{
	change_10_rows(ours);
}

static void change_theirs(void)
{
	change_10_rows(theirs);
}

static void reset(void)
{
	exec(ours, "SELECT tdata.reset()");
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

void bench_commits(void)
{
	const method others[] = {{"a template clone", NULL, clone_template, drop_clone},
	                         {"delete and reload", change_theirs, run_statement}};

	shell("tload -qf --test --isolation=commit; dropdb --if-exists theirs; createdb -T source "
	      "theirs");
	ours = connect_to("test");
	theirs = connect_to("theirs");
	exec(theirs, "CREATE SCHEMA copies");
	exec(theirs, value(theirs, FOR_EACH_TABLE("CREATE TABLE copies.%2$I AS TABLE %1$s")));
	statement = value(
	    theirs,
	    "SELECT 'SET LOCAL session_replication_role = replica;' || (" FOR_EACH_TABLE(
	        "DELETE FROM %1$s; INSERT INTO %1$s TABLE copies.%2$I") ") || "
	                                                                "(SELECT "
	                                                                "string_agg(format('SELECT "
	                                                                "setval(%L, %s);', "
	                                                                "sequencename, last_value), "
	                                                                "'') FROM pg_sequences)");
	compare("commit reset after 10 changed rows", 11, &(method){"", change_ours, reset}, others, 2);
	check_ours();
	compare("a single-row write in commit mode", 1001, &(method){"", NULL, write_ours},
	        &(method){"no journal", NULL, write_theirs}, 1);
	/* Without the wait for the disk, which hides the trigger's cost. */
	exec(ours, "SET synchronous_commit = off");
	exec(theirs, "SET synchronous_commit = off");
	compare("the same, not waiting for the disk", 2001, &(method){"", NULL, write_ours},
	        &(method){"no journal", NULL, write_theirs}, 1);
	reset();
	check_ours();
	finish();
}
