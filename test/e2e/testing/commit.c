/* Commit isolation. Runs on every server version. */
#include "support/session.h"

TestSuite(commit, SESSION);

static const char *pristine;

static void start(const char *statements)
{
	dump_of(statements);
	ok("tload --test --isolation=commit");
	open_session();
	pristine = fingerprint("$ORIGIN");
	equal(fingerprint("$TEST"), pristine);
}

static void check_undone(const char *deed)
{
	sql("$TEST", deed);
	cr_assert_str_neq(fingerprint_of(conn), pristine, "this changed nothing: %s", deed);
	query(conn, "SELECT tdata.reset()");
	cr_assert_str_eq(fingerprint_of(conn), pristine, "this was not undone: %s", deed);
}

static void check_every_kind_of_write(void)
{
	static const char *const deeds[] = {
	    "UPDATE zoo SET id = 0 WHERE id = 100",
	    "INSERT INTO eggs (hen_id) VALUES (1); UPDATE eggs SET id = 50 WHERE id = 3",
	    "INSERT INTO guarded VALUES (1, 'c'), (3, 'c') ON CONFLICT (id) DO UPDATE SET tenant = 'z'",
	    "DELETE FROM legacy; DELETE FROM hens",
	    "INSERT INTO watched (n) VALUES (9); DELETE FROM watched WHERE id = 1",
	    ("UPDATE readings SET day = '1990-01-01' WHERE id > 4;"
	     "INSERT INTO readings_old VALUES (1, '1980-01-01', 1)"),
	    ("DELETE FROM keyless WHERE n = 10; INSERT INTO nothing DEFAULT VALUES;"
	     "UPDATE animals SET name = 'all'"),
	    "TRUNCATE readings, watched, derived RESTART IDENTITY",
	    "TRUNCATE hens CASCADE",
	    ("SET DateStyle = 'SQL, DMY'; SET search_path = ''; UPDATE public.by_name SET name = 'B' "
	     "WHERE note = 'x';"
	     "INSERT INTO public.by_name VALUES ('new', '03/04/2020')"),
	    "UPDATE derived SET n = 8; UPDATE \"Odd Place\".\"it's \"\"x\"\".y\" SET \"user\" = 3",
	    "SELECT setval('untouched', 9, false), nextval('free_numbers')",
	    "SELECT lo_put(424242, 1, 'x'), lo_unlink(424243), lo_create(5)",
	    "REFRESH MATERIALIZED VIEW never_filled; REFRESH MATERIALIZED VIEW a_doubled WITH NO DATA",
	    "INSERT INTO knex_migrations (name) VALUES ('002')",
	    "CREATE TEMP TABLE mine (id serial); DELETE FROM zoo",
	    ("ALTER TABLE zoo DISABLE TRIGGER USER; DELETE FROM zoo; ALTER TABLE zoo ENABLE TRIGGER "
	     "USER"),
	    "ALTER TABLE watched DISABLE TRIGGER USER; DELETE FROM watched",
	    "INSERT INTO watched (n) VALUES (1); DELETE FROM zoo WHERE id = 9",
	    "ALTER TABLE keyless ALTER n TYPE int USING n + 1",
	};

	start(fixture("hard.sql"));
	for (size_t i = 0; i < TD_COUNT(deeds); i++)
		check_undone(deeds[i]);
	ok("seq 20 30 | psql -c 'COPY guarded (id) FROM STDIN' $TEST");
	check_undone("SELECT 1");
	check_undone("SELECT tdata.clean_slate()");
	equal(query(conn, "INSERT INTO watched (n) VALUES (3); SELECT count(*) FROM audit"), "6");
	equal(warnings, "");
}

Test(commit, undoes_every_kind_of_write)
{
	check_every_kind_of_write();
}

Test(commit, undoes_every_kind_of_write_for_a_mere_owner)
{
	become_owner();
	check_every_kind_of_write();
}

Test(commit, follows_any_writer)
{
	start(fixture("blog.sql"));
	ok("createuser $OWNER");
	query(conn, text("GRANT ALL ON posts TO %s; SELECT tdata.accept_schema()", variable("OWNER")));
	check_undone(text("SET ROLE %s; DELETE FROM posts WHERE id = 1", variable("OWNER")));
	check_undone("SET session_replication_role = replica; DELETE FROM authors");
	check_undone("ALTER TABLE posts DISABLE TRIGGER ALL; UPDATE posts SET author_id = 9; ALTER "
	             "TABLE posts ENABLE TRIGGER ALL");
	check_undone("SET session_replication_role = replica; DELETE FROM posts");
	check_undone("ALTER EVENT TRIGGER tdata_ddl DISABLE; ALTER TABLE posts DISABLE TRIGGER ALL; "
	             "DELETE FROM posts");
	contains(query_error(conn, "DELETE FROM authors"), "violates foreign key");
	query(conn, text("DELETE FROM posts; SET ROLE %s; SELECT tdata.reset(); RESET ROLE",
	                 variable("OWNER")));
	equal(fingerprint_of(conn), pristine);
}

Test(commit, touches_only_what_changed)
{
	const char *versions = "SELECT string_agg(xmin::text, ' ' ORDER BY id) FROM posts WHERE id > 1",
	           *before;

	start(fixture("blog.sql"));
	before = query(conn, versions);
	check_undone(
	    "UPDATE posts SET title = 'x' WHERE id = 1; INSERT INTO posts (author_id) VALUES (1)");
	equal(query(conn, versions), before);
}

/* Put back in place, these would break a unique key or set off a foreign key's action. */
Test(commit, undoes_swaps_for_a_mere_owner)
{
	become_owner();
	start("CREATE TABLE teams (id int PRIMARY KEY, code text UNIQUE, rank int UNIQUE DEFERRABLE);"
	      "CREATE TABLE fans (id int PRIMARY KEY, code text REFERENCES teams (code) ON DELETE "
	      "CASCADE);"
	      "CREATE TABLE seats (id int PRIMARY KEY, label text UNIQUE);"
	      "INSERT INTO teams VALUES (1, 'a', 1), (2, 'b', 2); INSERT INTO fans VALUES (1, 'a');"
	      "INSERT INTO seats VALUES (1, 'a'), (2, 'b')");
	check_undone("UPDATE teams SET rank = 3 - rank");
	check_undone("UPDATE seats SET label = NULL; UPDATE seats SET label = chr(99 - id)");
}

/* Should the shortcut fail, a reset would only be slower, so it is called by itself. */
static void check_shortcuts(bool is_superuser)
{
	static const struct {
		const char *deed;
		enum {
			NEVER,
			FOR_A_SUPERUSER,
			ALWAYS
		} is_taken;
	} cases[] = {
	    {"INSERT INTO teams (code) VALUES ('c'); INSERT INTO players VALUES (2, 3, 2, 1);"
	     "UPDATE players SET team_id = 3",
	     ALWAYS},
	    {"DELETE FROM teams WHERE id = 1", ALWAYS},
	    {"INSERT INTO tags VALUES (2, 'y'), (2, 'y'); DELETE FROM tags WHERE team_id = 1", ALWAYS},
	    {"UPDATE seasons SET ids = 7; INSERT INTO seasons VALUES ('2021-01-01', 1, 2)", ALWAYS},
	    {"SELECT nextval('teams_id_seq'), lo_create(7)", ALWAYS},
	    {"UPDATE noisy SET n = 2", FOR_A_SUPERUSER},
	    /* Deleting the new row would take the loaded orphan along. */
	    {"INSERT INTO owners VALUES (9)", NEVER},
	    {"DELETE FROM teams WHERE id = 1; INSERT INTO teams (code) VALUES ('a')", NEVER},
	    {"TRUNCATE players", NEVER},
	    {"INSERT INTO teams (code) SELECT generate_series(1, 600)", NEVER},
	    {"ALTER TABLE tags DISABLE TRIGGER USER; DELETE FROM tags; ALTER TABLE tags ENABLE TRIGGER "
	     "USER",
	     NEVER},
	};

	start(
	    "CREATE TABLE teams (id serial PRIMARY KEY, code text UNIQUE);"
	    "CREATE TABLE players (id int PRIMARY KEY, team_id int REFERENCES teams ON DELETE CASCADE,"
	    "  mentor_id int REFERENCES players DEFERRABLE INITIALLY DEFERRED, written int);"
	    "CREATE TABLE tags (team_id int REFERENCES teams ON DELETE CASCADE, tag text);"
	    "CREATE TABLE seasons (day date, part int, ids int UNIQUE DEFERRABLE, PRIMARY KEY (day, "
	    "part));"
	    "CREATE TABLE noisy (id int PRIMARY KEY, n int); CREATE TABLE owners (id int PRIMARY KEY);"
	    "CREATE TABLE pets (id int PRIMARY KEY, owner_id int); INSERT INTO pets VALUES (1, 9);"
	    "ALTER TABLE pets ADD FOREIGN KEY (owner_id) REFERENCES owners ON DELETE CASCADE NOT VALID;"
	    "INSERT INTO teams (code) VALUES ('a'), ('b'); INSERT INTO players VALUES (1, 1, 1, 1);"
	    "INSERT INTO tags VALUES (1, 'x'), (2, 'x'); INSERT INTO noisy VALUES (1, 1);"
	    "INSERT INTO seasons VALUES ('2020-01-01', 1, 1);"
	    "CREATE FUNCTION double() RETURNS trigger LANGUAGE plpgsql AS"
	    "  'BEGIN NEW.n := NEW.n * 2; RETURN NEW; END';"
	    "CREATE TRIGGER double BEFORE INSERT OR UPDATE ON noisy FOR EACH ROW EXECUTE FUNCTION "
	    "double()");
	query(conn, "SELECT tdata.reset()");
	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		bool is_taken = cases[i].is_taken + is_superuser >= ALWAYS;
		const char *changed;

		sql("$TEST", cases[i].deed);
		changed = fingerprint_of(conn);
		cr_assert_str_neq(changed, pristine, "this changed nothing: %s", cases[i].deed);
		cr_assert_str_eq(query(conn, "BEGIN; SELECT tdata.take_shortcut('after_data_load')"),
		                 is_taken ? "t" : "f", "%s", cases[i].deed);
		/* This fails while a check is waiting for the commit. */
		query(conn, "SAVEPOINT s; TRUNCATE players; ROLLBACK TO s; COMMIT");
		equal(query(conn, "SHOW session_replication_role"), "origin");
		equal(fingerprint_of(conn), is_taken ? pristine : changed);
		query(conn, "SELECT tdata.reset()");
		equal(fingerprint_of(conn), pristine);
	}
}

Test(commit, takes_a_shortcut_where_it_can)
{
	check_shortcuts(true);
}

Test(commit, takes_a_shortcut_where_it_can_for_a_mere_owner)
{
	become_owner();
	check_shortcuts(false);
}

static void check_accepting(void)
{
	const char *change =
	               "INSERT INTO hens VALUES (DEFAULT, 1, 1); DELETE FROM keyless WHERE n = 10;"
	               "UPDATE zoo SET id = 0 WHERE id = 100; DELETE FROM readings WHERE id > 4",
	           *accept = "SELECT tdata.accept('{hens,keyless,zoo,readings}')", *loaded;

	start(fixture("hard.sql"));
	loaded = pristine;
	query(conn, change);
	equal(query(conn, "SELECT tdata.accept('{hens}')"), "f");
	check_undone("SELECT 1");
	query(conn, "SELECT tdata.mark('layer')");
	equal(query(conn, accept), "f");

	query(conn, text("BEGIN; SELECT tdata.reset(); %s", change));
	equal(query(conn, accept), "t");
	query(conn, "COMMIT");
	pristine = fingerprint_of(conn);
	cr_assert_str_neq(pristine, loaded);
	check_undone("UPDATE zoo SET id = 100 WHERE id = 0; INSERT INTO hens VALUES (DEFAULT, 1, 1)");
	check_undone("TRUNCATE hens, keyless, zoo, readings CASCADE");
	check_undone("SELECT tdata.clean_slate()");

	query(conn, "DELETE FROM keyless");
	equal(query(conn, "SELECT tdata.accept('{keyless}')"), "t");
	equal(query(conn, "SELECT 'keyless'::regclass = ANY (filled) FROM tdata.state"), "f");
	query(conn, "ALTER TABLE keyless ADD extra int");
	equal(query(conn, accept), "f");
}

Test(commit, accepts_changed_rows_as_loaded)
{
	check_accepting();
}

Test(commit, accepts_changed_rows_as_loaded_for_a_mere_owner)
{
	become_owner();
	check_accepting();
}

Test(commit, other_sessions_forget_their_cached_numbers)
{
	PGconn *app;

	start(fixture("hard.sql"));
	app = connect_to("$TEST");
	for (int i = 0; i < 2; i++) {
		equal(query(app, "SELECT nextval('cached_numbers')"), "11");
		query(conn, "SELECT tdata.reset()");
	}
	PQfinish(app);
}

static void check_ddl_is_refused(void)
{
	start(fixture("blog.sql"));
	query(conn, "ALTER TABLE posts ADD extra int; DELETE FROM posts");
	contains(query_error(conn, "SELECT tdata.reset()"), "New or altered: table posts.");
	fails_with(tdata_uses_clean_slate(session, &err), "tdata load --test --isolation=commit");
	query(conn, "ALTER TABLE posts DROP extra; SELECT tdata.reset()");
	equal(fingerprint_of(conn), pristine);
	query(conn, "DROP TRIGGER tdata_journal ON posts");
	contains(query_error(conn, "SELECT tdata.reset()"), "a reset cannot undo DDL");
}

Test(commit, refuses_to_go_on_after_ddl)
{
	check_ddl_is_refused();
}

Test(commit, refuses_to_go_on_after_ddl_for_a_mere_owner)
{
	become_owner();
	check_ddl_is_refused();
}

Test(commit, names_a_transaction_left_open)
{
	PGconn *app;

	start(fixture("blog.sql"));
	app = connect_to("$TEST");
	query(app, "BEGIN; UPDATE posts SET title = 'x'");
	fails_with(tdata_uses_test_data(session, &err),
	           "another connection has left a transaction open");
	contains(err.detail, text("process %d (role postgres, the-app, idle in transaction) holds "
	                          "RowExclusiveLock on posts",
	                          PQbackendPID(app)));
	query(app, "COMMIT; BEGIN; SELECT * FROM authors");
	query(conn, "BEGIN; DELETE FROM posts");
	uses_test_data();
	contains(warnings, "rolling back a transaction that was left open");
	equal(fingerprint_of(conn), pristine);
	equal(query(conn, "SHOW lock_timeout"), "0");
	PQfinish(app);
}

Test(commit, the_library_works_unchanged)
{
	const char *counts = "SELECT (SELECT count(*) FROM authors), count(*), max(id) FROM posts",
	           *empty;

	dump_of(fixture("blog.sql"));
	write_file("truncate.sql", "INSERT INTO authors VALUES (1, 'hook');");
	configure("[test]\nisolation = commit\nafter_test_data_truncate = truncate.sql");
	ok("tload --test --isolation=savepoint");
	empty = fingerprint("$TEST");
	open_session();
	succeeds(tdata_define_layer(
	    session, "a", TDATA_AFTER_DATA_LOAD, run_sql_layer,
	    "DELETE FROM posts WHERE id = 1; INSERT INTO posts (author_id) VALUES (1), (1)", &err));
	succeeds(tdata_define_layer(session, "b", TDATA_AFTER_DATA_TRUNCATE, run_sql_layer,
	                            "INSERT INTO posts (author_id) VALUES (1)", &err));
	for (int i = 0; i < 2; i++) {
		uses_layer("a");
		equal(sql("$TEST", counts), "2|4|5");
		sql("$TEST", "DELETE FROM posts; INSERT INTO posts VALUES (1, 1)");
	}
	for (int i = 0; i < 2; i++) {
		uses_layer("b");
		equal(sql("$TEST", counts), "1|1|4");
	}
	succeeds(tdata_rollback(session, "a", &err));
	equal(sql("$TEST", counts), "1|1|4");
	PQclear(PQexec(conn, "SELECT pg_terminate_backend(pg_backend_pid())"));
	uses_test_data();
	equal(fingerprint("$TEST"), fingerprint("$ORIGIN"));
	cr_assert(layer_runs == 2 && tdata_load_count(session) == 1 &&
	          tdata_truncate_count(session) == 1);
	close_session();

	open_session();
	uses_test_data();
	cr_assert_eq(tdata_load_count(session), 0);
	close_session();
	ok("sed -i /third/d $DATA");
	open_session();
	uses_test_data();
	equal(sql("$TEST", counts), "2|2|2");
	succeeds(tdata_rollback(session, TDATA_BEFORE_DATA_LOAD, &err));
	equal(fingerprint("$TEST"), empty);
	equal(warnings, "");
}

Test(commit, eight_writers_then_a_reset_200_times)
{
	PGconn *writers[8];

	start(fixture("blog.sql"));
	for (size_t i = 0; i < TD_COUNT(writers); i++)
		writers[i] = connect_to("$TEST");
	for (size_t round = 0; round < 200; round++) {
		int committed = 0;

		for (size_t i = 0; i < TD_COUNT(writers); i++)
			cr_assert(
			    PQsendQuery(writers[i], text("INSERT INTO authors (name) VALUES ('w%zu') ON "
			                                 "CONFLICT (name) DO UPDATE SET name = 'again %zu';"
			                                 "UPDATE posts SET id = id + 10, title = 'moved' WHERE "
			                                 "id = %zu; DELETE FROM posts WHERE id = %zu",
			                                 i % 3, i, 1 + (round + i) % 3,
			                                 11 + (round + i) % 3 + i % 2 * 100)));
		for (size_t i = 0; i < TD_COUNT(writers); i++) {
			PGresult *result;
			bool failed = false;

			for (; (result = PQgetResult(writers[i])); PQclear(result))
				failed |= PQresultStatus(result) == PGRES_FATAL_ERROR;
			committed += !failed;
		}
		cr_assert_gt(committed, 0);
		query(conn, "SELECT tdata.reset()");
		equal(fingerprint_of(conn), pristine);
	}
	for (size_t i = 0; i < TD_COUNT(writers); i++)
		PQfinish(writers[i]);
}
