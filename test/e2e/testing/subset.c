/* Less than the whole: subsets at load, filters at dump; and dates that move. */
#include "support/session.h"

TestSuite(subset, SESSION);

#define BLOG                                                                                       \
	text("%s; INSERT INTO comments (post_id) VALUES (1), (3); INSERT INTO settings VALUES ('s');"  \
	     "ALTER TABLE authors ADD pinned int REFERENCES posts; CREATE TABLE \"a \"\"<b>\" (c int " \
	     "REFERENCES comments);"                                                                   \
	     "INSERT INTO \"a \"\"<b>\" VALUES (1); UPDATE authors SET pinned = 1; CREATE TABLE "      \
	     "empty ()",                                                                               \
	     fixture("blog.sql"))
#define COUNTS                                                                                     \
	"SELECT (SELECT count(pinned) || '/' || count(*) FROM authors), (SELECT count(*) FROM "        \
	"posts), "                                                                                     \
	"(SELECT count(*) FROM comments), (SELECT count(*) FROM settings)"

Test(subset, loads_tables_with_what_they_need)
{
	dump_of(BLOG);
	ok("tload --only authors,empty");
	equal(sql("$SANDBOX", COUNTS), "2/2|3|0|0");
	exits(2, "tdump", "would lose");
	exits(2, "tload --only psots", "no such table", "Did you mean \"posts\"?");
	configure("[test]\nalways_load = settings\n[table authors]\nignore_references = pinned");
	equal(ok("trun --isolation=commit --only authors -- psql -XAtc \"" COUNTS "\""), "0/2|0|0|1");
	configure("depends_on = comments");
	ok("tload --test");
	open_session();
	succeeds(tdata_load_only(session, "authors", &err));
	uses_test_data();
	equal(query(conn, COUNTS), "0/2|3|2|1");
	configure("[table posts]\nignore_references = authors");
	exits(2, "tload --only posts",
	      "would load posts.author_id as NULL, but that column is NOT NULL");
	ok("tload && tdump --check");
}

Test(subset, explains_itself)
{
	dump_of(BLOG);
	equal(ok("PGPORT=1 tload --only comments -c always_load=settings --explain"),
	      "order:\n  1. public.authors\n  2. public.posts\n  3. public.comments\n  4. "
	      "public.settings\nwhy:\n"
	      "  public.comments, 2 rows: asked for\n    public.posts, 3 rows: by post_id\n      "
	      "public.authors, 2 rows: by author_id\n"
	      "        public.posts: by pinned (see above)\n  public.settings, 1 row: always loaded");
	exits(0, "tload --only 'a *' --explain=dot", "digraph tdata {",
	      "t0 [label=\"4. public.\\\"a \\\"\\\"<b>\\\"\\n1 row, asked for\"]",
	      "t0 -> t2 [label=\"c\"]");
	exits(0, "tload --only 'a *' --explain=mermaid",
	      "t0[\"4: public.#34;a #34;#34;#60;b#62;#34;<br>1 row, asked for\"]", "t0 -->|\"c\"| t2");
}

Test(subset, filters_and_replaces_at_dump_time)
{
	sandbox_of(BLOG);
	configure("[table authors]\nwhere = name <> 'bob' -- not him; no\nreplace.name = 'author ' || "
	          "id\n[table *]\nreplace.title = NULL");
	exits(2, "tdump",
	      "public.posts (author_id): 1 of its rows refer to public.authors, which has rows that "
	      "are left out",
	      "orphans = drop");
	configure("[table authors]\norphans = drop");
	ok("tdump && tverify && tload --force && tdump --check");
	equal(sql("$SANDBOX", COUNTS ", name, (SELECT count(title) FROM posts) FROM authors"),
	      "1/1|2|1|1|author 1|0");
	configure("[table posts]\nwhere = id IN (SELECT nothing FROM comments)");
	exits(2, "tdump", "tdata.conf:13: column \"nothing\" does not exist");
}

Test(subset, excluded_and_non_test_parents_are_noticed)
{
	sandbox_of(fixture("blog.sql"));
	exits(2, "tdump -c dont_dump_these_tables=authors",
	      "3 of its rows refer to public.authors, which is in dont_dump_these_tables");
	exits(2, "tdump -c non_test_data_tables=authors", "is non-test data, which tests do not get");
	ok("tdump -c non_test_data_tables=authors,posts");
	configure("[table posts]\norphans = keep");
	exits(0, "tdump -c non_test_data_tables=authors", "3 rows");
}

Test(subset, dates_move_in_tests_only)
{
	const char *moved = "SELECT min(day) - date '2020-01-01', min(at) - '2020-01-01 10:00+00', "
	                    "min(lower(span)) - date '2020-01-01', "
	                    "min(list[1]) - date '2020-01-01', min(born), max(at), min(note) FROM t "
	                    "WHERE day > '2000-01-01'";

	configure(text("[test]\nreference_date = %s\n[table t]\nfixed_dates = born",
	               ok("date -u -d '10 days ago' +%F")));
	sandbox_of("CREATE DOMAIN moment AS timestamptz;"
	           "CREATE TABLE t (day date PRIMARY KEY, at moment, span daterange, list date[], born "
	           "date, note text);"
	           "INSERT INTO t SELECT d, '2020-01-01 10:00+00', daterange(d, NULL), ARRAY[d], "
	           "'1980-01-01', '2020-01-01' "
	           "FROM generate_series(0, 30) AS n, LATERAL (SELECT date '2020-01-01' + n) AS x (d); "
	           "INSERT INTO t VALUES ('infinity', 'infinity')");
	ok("tload --test && psql -c \"INSERT INTO t VALUES ('1999-01-01')\" $TEST");
	open_session();
	uses_test_data();
	equal(query(conn, moved), "10|10 days|10|10|1980-01-01|infinity|2020-01-01");
	equal(query(conn, "SELECT min(day) FROM t"), "1999-01-01");
	equal(sql("$SANDBOX", moved), "0|00:00:00|0|0|1980-01-01|infinity|2020-01-01");
	ok("tdump --check");
	close_session();
	sql("$TEST", "ALTER TABLE t ADD CHECK (day < '2020-02-05' OR day = 'infinity')");
	open_session();
	fails_with(tdata_uses_test_data(session, &err), "fixed_dates = COLUMN");
}
