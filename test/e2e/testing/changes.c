/* tdata.changes(), and its short form. */
#include "support/random.h"
#include "support/session.h"
#include "support/writes.h"

TestSuite(changes, SESSION);

static const char *const ways[] = {"--isolation=savepoint", "--preload", "--isolation=commit"};

#define CHANGES "SELECT * FROM tdata.changes()"
#define COUNT "SELECT count(*) FROM tdata.changes()"

static void start(const char *how)
{
	ok(text("tload -q --test %s", how));
	open_session();
	uses_test_data();
}

Test(changes, are_net_and_since_the_last_reset)
{
	dump_of(text("%s ALTER TABLE authors ADD loud text GENERATED ALWAYS AS (upper(name)) STORED;"
	             "CREATE TABLE tags (t text); INSERT INTO tags VALUES ('a'), ('a')",
	             fixture("blog.sql")));
	for (size_t i = 0; i < TD_COUNT(ways); i++) {
		PGresult *changes;

		start(ways[i]);
		equal(query(conn, COUNT), "0");
		query(conn, "UPDATE authors SET name = 'x' WHERE id = 1; UPDATE authors SET name = 'anne' "
		            "WHERE id = 1;"
		            "UPDATE posts SET title = title; DELETE FROM posts WHERE id = 2;"
		            "INSERT INTO settings VALUES ('a', 'b'), ('c', 'd'); DELETE FROM settings "
		            "WHERE name = 'a';"
		            "DELETE FROM tags; INSERT INTO tags VALUES ('a')");
		equal(query(conn, CHANGES),
		      "authors|changed|{\"id\": 1, \"loud\": \"ANN\", \"name\": \"ann\"}|{\"id\": 1, "
		      "\"loud\": \"ANNE\", \"name\": \"anne\"}\n"
		      "posts|removed|{\"id\": 2, \"title\": \"second\", \"author_id\": 1}|\n"
		      "settings|added||{\"name\": \"c\", \"value\": \"d\"}\ntags|removed|{\"t\": \"a\"}|");
		equal(query(conn, "SELECT tdata.describe_changes(3)"),
		      "The test changed 4 rows:\n  ~ authors: id = 1, name \"ann\" -> \"anne\", loud "
		      "\"ANN\" -> \"ANNE\"\n"
		      "  - posts: id = 2, author_id = 1, title = \"second\"\n  + settings: name = \"c\", "
		      "value = \"d\"\n  and 1 more");

		succeeds(tdata_define_layer(session, "more", TDATA_AFTER_DATA_LOAD, run_sql_layer,
		                            "UPDATE posts SET title = 'layer'", &err));
		uses_layer("more");
		equal(query(conn, "SELECT tdata.describe_changes() IS NULL"), "t");
		equal(
		    query(conn,
		          "DELETE FROM posts WHERE id = 3; SELECT before -> 'title' FROM tdata.changes()"),
		    "\"layer\"");
		uses_clean_slate();
		equal(query(conn, "INSERT INTO tags VALUES ('b');" CHANGES), "tags|added||{\"t\": \"b\"}");
		uses_test_data();
		cr_assert((changes = tdata_changes(session, &err)), "%s", error_text());
		cr_assert_eq(PQntuples(changes), 0);
		PQclear(changes);
		close_session();
	}
}

/* Every row of every table, as a multiset. */
#define EVERYTHING "pg_temp.everything()"
#define DEFINE_EVERYTHING                                                                          \
	"CREATE OR REPLACE FUNCTION pg_temp.everything() RETURNS TABLE (t text, r text) LANGUAGE "     \
	"plpgsql AS $$ DECLARE x record; BEGIN "                                                       \
	"FOR x IN SELECT * FROM tdata.tables WHERE NOT in_extension LOOP RETURN QUERY EXECUTE "        \
	"format('SELECT %L, to_jsonb(x.*)::text FROM ONLY %s AS x', x.root, x.rel); END LOOP; END $$"

Test(changes, lead_from_the_loaded_rows_to_the_present_ones)
{
	unsigned seed = seed_round(0);

	dump_of(fixture("hard.sql"));
	for (size_t i = 0; i < TD_COUNT(ways); i++) {
		PGresult *writes;
		const char *unexplained;
		bool any = false;

		start(ways[i]);
		writes = list_writes(conn);
		for (int round = 0; round < 4; round++) {
			uses_test_data();
			query(conn, DEFINE_EVERYTHING "; DROP TABLE IF EXISTS pg_temp.loaded; CREATE TEMP "
			                              "TABLE loaded AS SELECT * FROM " EVERYTHING);
			for (int done = 0; done < 6;) {
				const char *write = PQgetvalue(writes, (int)pick((unsigned)PQntuples(writes)), 0);

				done += (i || !strstr(write, "TRUNCATE")) && try_write(conn, write);
			}
			any |= strcmp(query(conn, COUNT), "0") != 0;
			unexplained = query(
			    conn, "WITH c AS (" CHANGES "), a AS (TABLE loaded UNION ALL SELECT table_name, "
			          "after::text FROM c WHERE change <> 'removed'),"
			          "b AS (SELECT * FROM " EVERYTHING
			          " UNION ALL SELECT table_name, before::text FROM c WHERE change <> 'added')"
			          "(TABLE a EXCEPT ALL TABLE b) UNION ALL (TABLE b EXCEPT ALL TABLE a)");
			cr_assert_str_empty(unexplained, "seed %u, %s: %s", seed, ways[i], unexplained);
		}
		cr_assert(any, "seed %u", seed);
		PQclear(writes);
		close_session();
	}
}

Test(changes, see_past_ddl_roles_and_disabled_triggers)
{
	const char *role = variable("OTHER");

	dump_of(fixture("blog.sql"));
	sql("postgres", text("CREATE ROLE %s", role));
	for (size_t i = 0; i < 2; i++) {
		start(ways[i]);
		query(conn, COUNT "; CREATE TABLE extra AS SELECT 1 AS n; ALTER TABLE authors ADD age int, "
		                  "DISABLE TRIGGER ALL;"
		                  "UPDATE authors SET age = 5 WHERE id = 2");
		succeeds(tdata_act_as(session, role, &err));
		equal(query(conn, "SELECT table_name, change, after FROM tdata.changes()"),
		      "authors|changed|{\"id\": 2, \"age\": 5, \"name\": \"bob\"}\nextra|added|{\"n\": 1}");
		uses_test_data();
		query(conn, "TRUNCATE posts CASCADE");
		if (i)
			equal(query(conn, COUNT), "3");
		else
			contains(query(conn, "SELECT tdata.describe_changes()"),
			         "cannot tell what has changed in posts, as it was truncated");
		uses_test_data();
		equal(query(conn, COUNT), "0");
		close_session();
	}
	sql("postgres", text("DROP ROLE %s", role));
}

Test(changes, the_short_form_is_bounded_and_keeps_secrets)
{
	const char *said;

	dump_of(
	    "CREATE TABLE a (id int PRIMARY KEY, password text, body text); CREATE TABLE z (n int)");
	start(ways[0]);
	said = query(conn, "INSERT INTO a SELECT n, 'hunter2', repeat(E'x\\n', 9999) FROM "
	                   "generate_series(1, 500) AS n;"
	                   "INSERT INTO z VALUES (7); SELECT tdata.describe_changes()");
	contains(said, "501 rows:\n  + a: id = 1, password (hidden), body = \"x\\nx");
	contains(said, "...\n  + z: n = 7\n  and 491 more");
	cr_assert_lt(strlen(said), 1000);
	contains(query(conn, "SELECT tdata.mark_savepoint('rows'); UPDATE a SET body = body || 'end' "
	                     "WHERE id = 1; SELECT tdata.describe_changes()"),
	         "x\\n\" -> ...x\\nx\\nx\\nend\"");
}

Test(changes, can_be_given_up_for_a_session_with_no_cursor)
{
	configure("[test]\nsavepoint_changes = false");
	dump_of(fixture("blog.sql"));
	start(ways[0]);
	equal(query(conn, "SELECT count(*) FROM pg_cursors"), "0");
	contains(query_error(conn, COUNT), "savepoint_changes is off");
}

Test(changes, the_short_form_gives_up_on_a_lock)
{
	PGconn *other;

	dump_of(fixture("blog.sql"));
	start("--isolation=commit");
	query(conn, "UPDATE authors SET name = 'x' WHERE id = 1");
	other = connect_to(PQdb(conn));
	query(other, "BEGIN; LOCK authors");
	contains(query(conn, "SELECT tdata.describe_changes()"), "lock timeout");
	contains(query(conn, "SET statement_timeout = 200; SELECT tdata.describe_changes()"),
	         "statement timeout");
	PQfinish(other);
}
