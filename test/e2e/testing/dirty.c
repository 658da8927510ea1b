/* What a test or a crash leaves behind is put back or refused, and never passes for pristine. */
#include "support/session.h"

TestSuite(dirty, SESSION);
TestSuite(long_dirty, SESSION);
TestSuite(pg18_dirty, SESSION);

static const char schema[] =
    "CREATE TABLE p (id int PRIMARY KEY, a text, b text); INSERT INTO p VALUES (1, 'a', 'b');"
    "CREATE TABLE c (p int REFERENCES p); ALTER TABLE c ENABLE ROW LEVEL SECURITY;"
    "CREATE RULE kept AS ON DELETE TO c DO INSTEAD NOTHING;"
    "CREATE MATERIALIZED VIEW m AS SELECT count(*) FROM c;"
    "CREATE FUNCTION f() RETURNS int LANGUAGE sql AS 'SELECT 1'";

/* Each deed, and a query whose answer it changes. */
static const char *const ddl[][2] = {
    {"ALTER TABLE p DROP b; ALTER TABLE p ADD b text",
     "SELECT attnum FROM pg_attribute WHERE attrelid = 'p'::regclass AND attname = 'b'"},
    {"ALTER TABLE p RENAME a TO x; ALTER TABLE p RENAME b TO a; ALTER TABLE p RENAME x TO b",
     "SELECT attnum FROM pg_attribute WHERE attrelid = 'p'::regclass AND attname = 'b'"},
    {"ALTER TABLE p OWNER TO pg_monitor", "SELECT relowner FROM pg_class WHERE relname = 'p'"},
    {"ALTER TABLE c DISABLE RULE kept",
     "SELECT ev_enabled FROM pg_rewrite WHERE rulename = 'kept'"},
    {"ALTER TABLE c DISABLE ROW LEVEL SECURITY",
     "SELECT relrowsecurity FROM pg_class WHERE relname = 'c'"},
    {"ALTER TABLE p ALTER a SET DEFAULT 'x'", "SELECT count(*) FROM pg_attrdef"},
    {"CREATE OR REPLACE FUNCTION f() RETURNS int LANGUAGE sql AS 'SELECT 2'", "SELECT f()"},
};

/* What a reset undoes. */
static const char *const repairable[][2] = {
    {"ALTER TABLE c DISABLE TRIGGER ALL", "SELECT count(*) FROM pg_trigger WHERE tgenabled = 'D'"},
    {"ALTER TABLE p DISABLE TRIGGER USER; INSERT INTO p VALUES (2)", "SELECT count(*) FROM p"},
    {"DO $$ BEGIN EXECUTE (SELECT 'REFRESH MATERIALIZED VIEW m' || CASE WHEN relispopulated "
     "THEN ' WITH NO DATA' ELSE '' END FROM pg_class WHERE relname = 'm'); END $$",
     "SELECT relispopulated FROM pg_class WHERE relname = 'm'"},
};

static void check_refused(const char *prelude, const char *deed)
{
	query(conn, text("BEGIN; %s; %s", prelude, deed));
	contains(query_error(conn, "SELECT tdata.reset()"), "a reset cannot undo DDL");
	query(conn, "ROLLBACK");
}

static void start(const char *more)
{
	dump_of(text("%s; %s", schema, more));
	ok("tload --test --isolation=commit");
	open_session();
}

static void check_within_a_run(const char *prelude)
{
	start("");
	for (size_t i = 0; i < TD_COUNT(ddl); i++)
		check_refused(prelude, ddl[i][0]);
	for (size_t i = 0; i < TD_COUNT(repairable); i++) {
		const char *before = query(conn, repairable[i][1]);

		cr_assert_str_neq(
		    sql("$TEST", text("%s; %s; %s", prelude, repairable[i][0], repairable[i][1])), before);
		query(conn, "SELECT tdata.reset()");
		equal(query(conn, repairable[i][1]), before);
	}
}

Test(dirty, within_a_run)
{
	check_within_a_run("");
}

/* With no event trigger, all hangs on the catalog's rows that the stamp takes in. */
Test(dirty, within_a_run_for_a_mere_owner)
{
	static const char *const deeds[] = {
	    "COMMENT ON SCHEMA mine IS 'x'",
	    "ALTER TABLE p RENAME a TO x",
	    "ALTER TABLE p ALTER a SET DEFAULT 'x'",
	    "ALTER TABLE c DISABLE RULE kept",
	    "ALTER FUNCTION f STABLE",
	    "COMMENT ON COLUMN p.a IS 'x'",
	    "ALTER TABLE p ALTER a SET NOT NULL",
	    "ALTER TABLE p CLUSTER ON p_pkey",
	    "ALTER TABLE c ALTER CONSTRAINT c_p_fkey DEFERRABLE",
	    "ALTER TYPE mine.pair RENAME ATTRIBUTE a TO b",
	    "ALTER SEQUENCE mine.s OWNED BY mine.t.n",
	    "ALTER FUNCTION f DEPENDS ON EXTENSION plpgsql",
	    "CREATE COLLATION c (locale = 'C')",
	    "CREATE OPERATOR === (function = int4eq, leftarg = int, rightarg = int)",
	    "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO PUBLIC",
	};

	become_owner();
	start("CREATE SCHEMA mine; CREATE TYPE mine.pair AS (a int);"
	      "CREATE TABLE mine.t (n int); CREATE SEQUENCE mine.s");
	for (size_t i = 0; i < TD_COUNT(deeds); i++)
		check_refused("", deeds[i]);
}

Test(pg18_dirty, within_a_run_with_event_triggers_off)
{
	check_within_a_run("SET event_triggers = off");
}

/* `where` is the command that prepares a database and prints its URL. */
static void check_next_run(const char *where, const char *const deed[2])
{
	const char *url = ok(where), *before = sql(url, deed[1]);

	cr_assert_str_neq(sql(url, text("%s; %s", deed[0], deed[1])), before, "%s", deed[0]);
	cr_assert_str_eq(sql(ok(where), deed[1]), before, "%s: %s", where, deed[0]);
}

#define URL_OF(how) "trun " how " -- sh -c 'echo $DATABASE_URL'"

static const char *const by_hand[] = {
    "UPDATE pg_trigger SET tgenabled = 'D' WHERE tgrelid = 'c'::regclass",
    "SELECT count(*) FROM pg_trigger WHERE tgenabled = 'D'"};

Test(dirty, between_runs)
{
	dump_of(schema);
	check_next_run(URL_OF("--isolation=savepoint"), repairable[0]);
	check_next_run(URL_OF("--isolation=commit"), ddl[0]);
	check_next_run(URL_OF("--isolation=commit"), by_hand);
}

Test(long_dirty, between_runs_of_every_kind)
{
	static const char *const places[] = {
	    URL_OF("--isolation=savepoint"),
	    URL_OF("--isolation=commit"),
	    URL_OF("--preload"),
	    "trun --isolation=savepoint -- tdb url --test --worker 1",
	    "trun --isolation=commit -- tdb url --test --worker 1",
	};

	dump_of(schema);
	for (size_t i = 0; i < TD_COUNT(places); i++) {
		for (size_t j = 0; j < TD_COUNT(ddl); j++)
			check_next_run(places[i], ddl[j]);
		for (size_t j = 0; j < TD_COUNT(repairable); j++)
			check_next_run(places[i], repairable[j]);
		check_next_run(places[i], by_hand);
	}
}

static void crash_the_embedded_server(void)
{
	ok("p=$(head -n 1 $TEST_DATA_HOME/*/data/postmaster.pid); kill -QUIT $p; "
	   "while test -e $TEST_DATA_HOME/*/data/postmaster.pid; do sleep 0.02; done");
}

Test(dirty, unlogged_tables_after_a_crash)
{
	static const char rows[] =
	    "psql -XAtc 'SELECT count(*), max(id) + 1 = nextval($$u_id_seq$$) FROM u'";

	dump_of("CREATE UNLOGGED TABLE u (id serial PRIMARY KEY); INSERT INTO u VALUES (DEFAULT), "
	        "(DEFAULT)");
	write_file("tdata.conf", "[test]\nisolation = commit\n");
	equal(ok(text("trun -- %s", rows)), "2|t");
	crash_the_embedded_server();
	equal(ok("tdb shell --test -- -XAtq -c 'SELECT count(*) FROM u' -c 'SELECT FROM tdata.reset()' "
	         "-c 'SELECT count(*) FROM u'"),
	      "0\n2");
	crash_the_embedded_server();
	equal(ok(text("trun -- %s", rows)), "2|t");

	/* A clone that is in use, and a new one of the template; a clean stop keeps that. */
	ok("tdb url --test --worker 1");
	crash_the_embedded_server();
	for (int worker = 1; worker <= 2; worker++)
		equal(sql(ok(text("tdb url --test --worker %d", worker)), "SELECT count(*) FROM u"), "2");
	exits(0, "tdb stop && trun -v -- true", "loaded nothing");
}

Test(pg18_dirty, keys_and_constraints_of_18)
{
	static const char *const deeds[] = {
	    "UPDATE loose SET note = 'x' WHERE code = 1; DELETE FROM loose WHERE code IS NULL",
	    "DELETE FROM stays; UPDATE rooms SET during = '[0,99)' WHERE id = '[2,3)'",
	    "DELETE FROM stays; DELETE FROM rooms",
	    "UPDATE squares SET n = n + 1; INSERT INTO squares (id, n) VALUES (2, 2)",
	    "SELECT tdata.make('stays'), tdata.make('squares'), tdata.make('loose')",
	    "SELECT tdata.clean_slate()",
	};

	for (int as_owner = 0; as_owner < 2; as_owner++) {
		const char *pristine;

		dump_of(
		    "CREATE TABLE loose (code int UNIQUE, note text);"
		    "INSERT INTO loose VALUES (1, 'a'), (NULL, 'b'), (NULL, 'c');"
		    "ALTER TABLE loose ADD CONSTRAINT coded NOT NULL code NOT VALID;"
		    "CREATE TABLE rooms (id int4range, during int4range, PRIMARY KEY (id, during WITHOUT "
		    "OVERLAPS));"
		    "INSERT INTO rooms VALUES ('[1,2)', '[0,5)'), ('[1,2)', '[5,9)'), ('[2,3)', '[0,9)');"
		    "CREATE TABLE stays (id int PRIMARY KEY, room int4range, during int4range,"
		    "  FOREIGN KEY (room, PERIOD during) REFERENCES rooms, CHECK (id > 1) NOT ENFORCED);"
		    "INSERT INTO stays VALUES (1, '[1,2)', '[3,7)');"
		    "CREATE TABLE squares (id int PRIMARY KEY, n int, square int GENERATED ALWAYS AS (n * "
		    "n) VIRTUAL);"
		    "INSERT INTO squares VALUES (1, 3)");
		ok("tload --test --isolation=commit");
		open_session();
		pristine = fingerprint("$ORIGIN");
		for (size_t i = 0; i < TD_COUNT(deeds); i++) {
			query(conn, deeds[i]);
			cr_assert_str_neq(fingerprint_of(conn), pristine, "this changed nothing: %s", deeds[i]);
			query(conn, "SELECT tdata.reset()");
			cr_assert_str_eq(fingerprint_of(conn), pristine, "this was not undone: %s", deeds[i]);
		}
		close_session();
		if (!as_owner) {
			ok("dropdb $TEST && dropdb $ORIGIN");
			become_owner();
		}
	}
}
