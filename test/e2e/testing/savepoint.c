/* libtdata in savepoint isolation. Runs on every server version. */
#include "support/session.h"

TestSuite(savepoint, SESSION);
TestSuite(long_savepoint, SESSION);

#define COUNTS                                                                                     \
	"SELECT (SELECT count(*) FROM authors), (SELECT count(*) FROM posts), (SELECT count(*) FROM "  \
	"schema_migrations)"
#define NEW_POST "INSERT INTO posts (author_id) VALUES (1) RETURNING id"

static void start(const char *statements)
{
	dump_of(statements);
	ok("tload --test");
	open_session();
}

Test(savepoint, each_test_starts_from_the_same_state)
{
	const char *empty;

	start(fixture("blog.sql"));
	empty = fingerprint("$TEST");
	for (int i = 0; i < 3; i++) {
		uses_test_data();
		equal(query(conn, COUNTS), "2|3|1");
		equal(query(conn, NEW_POST), "4");
		equal(query(conn, "INSERT INTO comments (post_id) VALUES (1) RETURNING id"), "1");
		query(conn, "SELECT setval('authors_id_seq', 70), setval('comments_id_seq', 50, false)");
		query_error(conn, "SELECT 1 / 0");
	}
	uses_clean_slate();
	query(conn, "INSERT INTO authors (name) VALUES ('x')");
	uses_clean_slate();
	equal(query(conn, COUNTS), "0|0|1");
	uses_test_data();
	equal(query(conn, COUNTS), "2|3|1");
	cr_assert_eq(tdata_load_count(session), 1);
	cr_assert_eq(tdata_truncate_count(session), 1);
	equal(warnings, "");
	close_session();
	equal(fingerprint("$TEST"), empty);
}

static void check_hard_data(void)
{
	const char *schema =
	    "SELECT md5(string_agg(d, '' ORDER BY d)) FROM (SELECT conname || "
	    "pg_get_constraintdef(oid) || "
	    "coalesce(obj_description(oid), '') FROM pg_constraint WHERE connamespace = "
	    "'public'::regnamespace UNION ALL "
	    "SELECT tgname || tgenabled::text FROM pg_trigger WHERE tgconstraint = 0) AS x (d)";
	const char *before;

	start(fixture("hard.sql"));
	before = query(conn, schema);
	uses_test_data();
	equal(fingerprint_of(conn), fingerprint("$ORIGIN"));
	uses_clean_slate();
	equal(query(conn, "SELECT (SELECT count(*) FROM audit), (SELECT count(*) FROM readings), "
	                  "(SELECT count(*) FROM dogs), "
	                  "(SELECT n FROM a_doubled), (SELECT count(*) FROM knex_migrations)"),
	      "0|0|0|0|1");
	equal(query(conn, schema), before);
	uses_test_data();
	equal(query(conn, schema), before);
	equal(query(conn, "INSERT INTO watched (n) VALUES (3); SELECT count(*) FROM audit"), "6");
	contains(query_error(conn, "INSERT INTO eggs (hen_id) VALUES (99)"), "violates foreign key");
	equal(warnings, "");
}

Test(savepoint, loads_everything)
{
	check_hard_data();
}

Test(savepoint, loads_everything_for_a_mere_owner)
{
	become_owner();
	check_hard_data();
}

Test(savepoint, leaves_the_callers_settings)
{
	const char *settings = "SELECT string_agg(name || setting, ' ') FROM pg_settings WHERE name !~ "
	                       "'^transaction_|[.]'",
	           *before;

	start("CREATE TABLE t (d date, w text); INSERT INTO t VALUES ('2020-01-02', 'é')");
	ok("sed -i \"7i SET search_path = nowhere; SET work_mem = 777; SELECT "
	   "set_config('search_path', '', false);\" $DATA");
	query(conn, "SET search_path = mine, public; SET DateStyle = 'SQL, DMY'; SET client_encoding = "
	            "LATIN1; SET lock_timeout = 123456;"
	            "SET standard_conforming_strings = off; SET TimeZone = 'Cuba'; SET "
	            "statement_timeout = '1h'");
	before = query(conn, settings);
	uses_test_data();
	equal(query(conn, settings), before);
	equal(query(conn, "TABLE t"), "02/01/2020|\xe9");
	uses_clean_slate();
	equal(query(conn, settings), before);
	succeeds(tdata_rollback(session, TDATA_BEFORE_DATA_LOAD, &err));
	query(conn, "COMMIT");
	succeeds(tdata_insert_test_data_dump(session, &err));
	equal(query(conn, settings), before);
	equal(warnings, "");
}

Test(savepoint, layers_run_once_and_stack)
{
	start(fixture("blog.sql"));
	write_file("two.sql", "\xef\xbb\xbfINSERT INTO authors (name) VALUES ('Zoë');\r\nINSERT INTO "
	                      "posts (author_id) VALUES (3)");
	succeeds(tdata_define_layer(session, "one \"post\"", TDATA_AFTER_DATA_LOAD, run_sql_layer,
	                            NEW_POST, &err));
	succeeds(tdata_define_layer(session, "more", "one \"post\"", run_sql_layer, NEW_POST, &err));
	succeeds(
	    tdata_define_sql_layer(session, "fixtures", TDATA_AFTER_DATA_TRUNCATE, "two.sql", &err));
	succeeds(
	    tdata_define_layer(session, "broken", "more", run_sql_layer, "DELETE FROM authors", &err));
	for (int i = 0; i < 2; i++) {
		uses_layer("more");
		equal(query(conn, NEW_POST), "6");
	}
	uses_layer("one \"post\"");
	equal(query(conn, NEW_POST), "5");
	cr_assert_eq(layer_runs, 2);
	succeeds(tdata_rollback(session, "more", &err));
	succeeds(tdata_rollback(session, TDATA_AFTER_DATA_TRUNCATE, &err));
	equal(query(conn, COUNTS), "2|5|1");
	uses_layer("fixtures");
	equal(query(conn, "SELECT name, posts.id FROM authors, posts"), "Zoë|4");
	fails_with(tdata_uses_layer(session, "broken", &err),
	           "layer \"broken\": ERROR:  update or delete");
	equal(query(conn, COUNTS), "2|5|1");
	fails_with(tdata_uses_layer(session, "nope", &err), "there is no layer or savepoint \"nope\"");
	fails_with(tdata_define_sql_layer(session, "more", "fixtures", "x", &err), "defined already");
	succeeds(tdata_rollback(session, TDATA_BEFORE_DATA_LOAD, &err));
	equal(query(conn,
	            "SELECT count(*), nextval('posts_id_seq'), to_regnamespace('tdata') FROM posts"),
	      "0|1|");
	uses_test_data();
	cr_assert_eq(tdata_load_count(session), 2);
}

Test(savepoint, clean_slate_empties_what_it_should)
{
	start(fixture("blog.sql"));
	query(conn, "INSERT INTO settings VALUES ('from', 'a migration')");
	write_file("hook.sql", "INSERT INTO comments (post_id) VALUES (1);");
	configure("[test]\nafter_test_data_load = hook.sql");
	close_session();
	open_session();
	uses_clean_slate();
	equal(query(conn, "SELECT (SELECT count(*) FROM comments), count(*) FROM settings"), "0|1");
	close_session();
	configure("truncate_these_test_data_tables = posts, s*");
	open_session();
	uses_clean_slate();
	equal(query(conn, COUNTS ", (SELECT count(*) FROM comments), count(*) FROM settings"),
	      "2|0|1|1|0");
	close_session();
	configure("truncate_these_test_data_tables = pots");
	open_session();
	fails_with(tdata_uses_clean_slate(session, &err), "names \"pots\", which matches no table");
}

Test(savepoint, large_tables_are_emptied_too)
{
	become_owner();
	configure("[test]\ntruncate_these_test_data_tables = a, p");
	start("CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (id int REFERENCES a ON DELETE "
	      "CASCADE);"
	      "CREATE TABLE p (n int) PARTITION BY LIST (n); CREATE TABLE p1 PARTITION OF p DEFAULT;"
	      "INSERT INTO a SELECT generate_series(1, 20000); INSERT INTO b VALUES (1); INSERT INTO p "
	      "TABLE a");
	uses_clean_slate();
	equal(query(conn, "SELECT (SELECT count(*) FROM a), (SELECT count(*) FROM b), count(*) FROM p"),
	      "0|1|0");
	close_session();
	ok("sed -i /^truncate/d tdata.conf");
	open_session();
	uses_clean_slate();
	equal(query(conn,
	            "SELECT pg_relation_size('a'), (SELECT count(*) FROM b), pg_relation_size('p1')"),
	      "0|0|0");
}

Test(savepoint, hooks_run_once_and_views_are_fresh)
{
	write_file("load.sql", "INSERT INTO authors (name) SELECT 'saw ' || n FROM m;");
	write_file("truncate.sql", "INSERT INTO authors (name) SELECT 'then ' || n FROM m;");
	configure("[test]\nafter_test_data_load = load.sql\nafter_test_data_truncate = truncate.sql");
	start(text("%s; CREATE MATERIALIZED VIEW m AS SELECT count(*) AS n FROM authors",
	           fixture("blog.sql")));
	for (int i = 0; i < 2; i++) {
		uses_test_data();
		equal(query(conn, "SELECT id, name, n FROM authors, m WHERE id > 2"), "3|saw 2|3");
	}
	for (int i = 0; i < 2; i++) {
		uses_clean_slate();
		equal(query(conn, "SELECT id, name, n FROM authors, m"), "4|then 0|1");
	}
	close_session();
	write_file("load.sql", "SELECT nonsense;");
	open_session();
	fails_with(tdata_uses_test_data(session, &err), "load.sql: column \"nonsense\" does not exist");
	cr_assert_eq(PQtransactionStatus(conn), PQTRANS_IDLE);
}

Test(savepoint, existing_rows_are_kept_or_replaced)
{
	start(fixture("blog.sql"));
	query(conn, "INSERT INTO authors VALUES (40, 'fixture')");
	uses_test_data();
	equal(query(conn, "INSERT INTO authors (name) VALUES ('next') RETURNING id"), "41");
	close_session();
	sql("$TEST", "INSERT INTO authors VALUES (2, 'clash'); INSERT INTO posts VALUES (90, 2)");
	open_session();
	fails_with(tdata_uses_test_data(session, &err), "existing_rows = replace");
	contains(err.message, "data.sql:12: table public.authors: duplicate key");
	close_session();
	configure("[test]\nexisting_rows = replace");
	open_session();
	uses_test_data();
	equal(fingerprint_of(conn), fingerprint("$ORIGIN"));
	close_session();
	equal(sql("$TEST", COUNTS), "2|1|1");
}

Test(savepoint, recovers_from_whatever_a_test_does)
{
	static const char *const deeds[][2] = {
	    {"ROLLBACK", "a test rolled back"},
	    {"COMMIT", "a test committed"},
	    {"COMMIT; BEGIN; DELETE FROM posts", "a test committed"},
	    {"RELEASE before_data_load", "a test rolled back"},
	    {"COPY posts FROM STDIN", ""},
	    {"SELECT pg_terminate_backend(pg_backend_pid())", "the connection was lost"},
	};
	const char *empty, *loaded;

	start(text("%s; SELECT lo_from_bytea(5000, 'x')", fixture("blog.sql")));
	query(conn, "INSERT INTO settings VALUES ('from', 'a migration')");
	empty = fingerprint("$TEST");
	uses_test_data();
	loaded = fingerprint_of(conn);
	for (size_t i = 0; i < TD_COUNT(deeds); i++) {
		if (i % 2)
			uses_clean_slate();
		query(conn, "INSERT INTO authors (name) VALUES ('left'); UPDATE settings SET value = 'x'; "
		            "SELECT nextval('comments_id_seq')");
		PQclear(PQexec(conn, deeds[i][0]));
		warnings = "";
		uses_test_data();
		contains(warnings, deeds[i][1]);
		equal(fingerprint_of(conn), loaded);
	}
	sql("postgres", text("SELECT pg_terminate_backend(%d)", PQbackendPID(conn)));
	await("postgres",
	      text("SELECT count(*) = 0 FROM pg_stat_activity WHERE pid = %d", PQbackendPID(conn)));
	uses_test_data();
	equal(fingerprint_of(conn), loaded);
	/* The next process finds what this one left committed. */
	query(conn, "COMMIT");
	close_session();
	open_session();
	uses_test_data();
	contains(warnings, "a test committed");
	equal(fingerprint_of(conn), loaded);
	close_session();
	equal(fingerprint("$TEST"), empty);
}

Test(savepoint, checks_deferred_constraints_on_request)
{
	start(fixture("hard.sql"));
	uses_test_data();
	succeeds(tdata_check_constraints(session, &err));
	query(conn, "UPDATE hens SET egg_id = 77 WHERE id = 1");
	fails_with(tdata_check_constraints(session, &err), "\"hatched\"");
	query(conn, "INSERT INTO eggs VALUES (77, 1); SELECT tdata.check_constraints(); UPDATE hens "
	            "SET egg_id = 78");
	contains(query_error(conn, "SELECT tdata.check_constraints()"), "\"hatched\"");
}

Test(savepoint, inserts_the_dump_with_no_savepoints)
{
	start(fixture("blog.sql"));
	query(conn, "BEGIN");
	succeeds(tdata_insert_test_data_dump(session, &err));
	fails_with(tdata_insert_test_data_dump(session, &err), "duplicate key");
	equal(query(conn, COUNTS), "2|3|1");
	equal(query(conn, "ROLLBACK;" COUNTS), "0|0|1");
	succeeds(tdata_insert_test_data_dump(session, NULL));
	equal(fingerprint("$TEST"), fingerprint("$ORIGIN"));
	equal(query(conn, "SELECT to_regnamespace('tdata')"), "");
}

Test(savepoint, works_inside_the_callers_transaction)
{
	start(fixture("blog.sql"));
	query(conn, "BEGIN; INSERT INTO settings VALUES ('mine')");
	uses_test_data();
	tdata_close(session);
	session = NULL;
	cr_assert_eq(PQtransactionStatus(conn), PQTRANS_INTRANS);
	equal(query(conn, COUNTS ", count(*) FROM settings"), "0|0|1|1");
}

Test(savepoint, says_what_stands_in_its_way)
{
	PGconn *other;

	start(fixture("blog.sql"));
	other = connect_to("$TEST");
	query(other, "BEGIN; LOCK authors");
	fails_with(tdata_uses_test_data(session, &err), text("process %d (", PQbackendPID(other)));
	query(other, "ALTER TABLE posts RENAME title TO headline; COMMIT");
	PQfinish(other);
	fails_with(tdata_uses_test_data(session, &err), "The dump is behind the schema");
	close_session();
	ok("createuser $OWNER && tload");
	setenv("PGUSER", variable("OWNER"), 1);
	open_session();
	fails_with(tdata_uses_test_data(session, &err),
	           text("GRANT ALL ON database %s TO %s;", variable("TEST"), variable("OWNER")));
	close_session();
	setenv("TEST", variable("SANDBOX"), 1);
	open_session();
	fails_with(tdata_uses_test_data(session, &err), "is the sandbox");
}

Test(savepoint, the_printed_script_has_the_same_effect)
{
	const char *script;

	become_owner();
	start(fixture("hard.sql"));
	script = ok("PGPORT=1 tload --print");
	for (int i = 0; i < 2; i++) {
		query(conn, "BEGIN; SAVEPOINT before_data_load");
		query(conn, script);
		query(conn, "SELECT tdata.clean_slate(); SAVEPOINT after_data_truncate; SELECT "
		            "nextval('untouched')");
		equal(query(conn, "SELECT count(*) FROM zoo"), "0");
		query(conn, "ROLLBACK TO after_data_load; SELECT tdata.restore_sequences()");
		equal(fingerprint_of(conn), fingerprint("$ORIGIN"));
		query(conn, "COMMIT");
	}
	contains(ok("tload --print --json"),
	         text("\"inputs\": \"%s\"", query(conn, "SELECT inputs FROM tdata.status")));
	contains(query_error(conn, "SELECT tdata.reset()"), "needs commit isolation");
	query(conn, "SELECT tdata.uninstall()");
	query(conn, ok("tload --print --rows-only"));
	equal(fingerprint_of(conn), fingerprint("$ORIGIN"));
	equal(exits(2, "head -c -30 $DATA >cut && mv cut $DATA && tload --print", "cut off"), "");
}

Test(long_savepoint, resets_do_not_grow_the_server)
{
	const char *size = server_major() >= 14
	                       ? "SELECT sum(total_bytes) FROM pg_backend_memory_contexts"
	                       : "SELECT 0";
	const char *locks =
	    "SELECT count(*), pg_relation_size('posts') FROM pg_locks WHERE pid = pg_backend_pid()";
	const char *before = "";
	long memory = 0;

	start(fixture("blog.sql"));
	for (int i = 0; i < 100000; i++) {
		cr_assert(!tdata_uses_test_data(session, &err));
		if (i == 100) {
			before = query(conn, locks);
			memory = strtol(query(conn, size), NULL, 10);
		}
		if (i == 99999)
			equal(query(conn, locks), before);
	}
	cr_assert_leq(strtol(query(conn, size), NULL, 10), memory + 100000);
}

Test(savepoint, preloaded_data_is_not_loaded_again)
{
	dump_of(fixture("blog.sql"));
	ok("tload --test --preload");
	for (int process = 0; process < 2; process++) {
		open_session();
		uses_test_data();
		equal(query(conn, NEW_POST), "4");
		equal(sql("$TEST", COUNTS), "2|3|1");
		uses_clean_slate();
		equal(query(conn, "INSERT INTO authors (name) VALUES ('x'); COMMIT;" COUNTS), "1|0|1");
		uses_test_data();
		contains(warnings, "a test committed");
		equal(fingerprint_of(conn), fingerprint("$ORIGIN"));
		succeeds(tdata_rollback(session, TDATA_BEFORE_DATA_LOAD, &err));
		equal(query(conn, COUNTS), "0|0|1");
		uses_test_data();
		equal(query(conn, NEW_POST), "4");
		cr_assert_eq(tdata_load_count(session), 0);
		close_session();
	}
	equal(fingerprint("$TEST"), fingerprint("$ORIGIN"));
}
