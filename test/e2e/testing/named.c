/* Named rows: the key named.NAME, tdata.named(), and the checks of dump and verify. */
#include "support/session.h"

TestSuite(named, SESSION);

#define ANN "[table authors]\nnamed.ann = name = 'ann' -- the first\n"
#define NAME_OF(name) "SELECT tdata.named('authors', '" name "') ->> 'name'"

static void follow_a_row(const char *how)
{
	PGresult *row;

	ok(text("tload -q --test %s", how));
	open_session();
	for (int round = 0; round < 2; round++) {
		uses_test_data();
		equal(query(conn, NAME_OF("ann")), "ann");
		query(conn, "UPDATE authors SET name = 'anne' WHERE id = 1; UPDATE authors SET name = "
		            "'ann' WHERE id = 2");
		cr_assert((row = tdata_named(session, "authors", "ann", &err)), "%s", error_text());
		equal(PQgetvalue(row, 0, 0), "{\"id\": 1, \"name\": \"anne\"}");
		PQclear(row);
	}
	uses_clean_slate();
	equal(query(conn, "SELECT code FROM tdata.named_row('authors', 'ann')"), "P0002");
	cr_assert_null(tdata_named(session, "authors", "ann", &err));
	contains(error_text(), "the row named \"ann\" is no longer in authors");
	uses_test_data();
	equal(query(conn, "SELECT row_type, cells FROM tdata.names, tdata.named_row(table_name, name)"),
	      "authors|(1,ann)");
	contains(query_error(conn, NAME_OF("anm")), "Did you mean \"ann\"?");
	close_session();
}

Test(named, a_name_means_the_same_row_after_an_edit)
{
	configure(ANN);
	dump_of(fixture("blog.sql"));
	follow_a_row("--isolation=savepoint");
	follow_a_row("--preload");
	follow_a_row("--isolation=commit");
}

Test(named, follows_the_files_and_the_config)
{
	configure(ANN);
	dump_of(fixture("blog.sql"));
#define ASK                                                                                        \
	"trun -v --isolation=commit -- psql -XAtc \"SELECT tdata.named('authors', 'ann') -> 'id'\""
	equal(ok(ASK), "1");
	equal(exits(0, "sed -i \"s/'ann'/'al'/; s/'bob'/'ann'/\" $DATA; " ASK,
	            "updated the test data in place"),
	      "2");
	configure(
	    "named.ann = id NOT IN (SELECT author_id FROM posts WHERE title = 'third') OR id = 1");
	equal(ok(ASK), "1");
	equal(ok("TEST_DATA_ONLY=posts " ASK), "1");
	exits(1, "TEST_DATA_ONLY=authors " ASK, "it needs posts, of which \"only\" loads no row");
}

Test(named, works_for_any_key_or_none_and_when_dates_move)
{
	configure(
	    "[test]\nreference_date = 2020-01-01\n[table days]\nnamed.second = day = '2020-01-02'\n"
	    "[table \"Odd's\"]\nnamed.it's = n = 2\n[table loose]\nnamed.one = j IS NULL");
	dump_of("CREATE TABLE days (day date PRIMARY KEY, n int) PARTITION BY RANGE (day);"
	        "CREATE TABLE all_days PARTITION OF days DEFAULT;"
	        "INSERT INTO days SELECT date '2020-01-01' + n, n FROM generate_series(0, 9999) AS n;"
	        "CREATE TABLE \"Odd's\" (t text, at timestamptz, n int, PRIMARY KEY (t, at));"
	        "INSERT INTO \"Odd's\" VALUES (E'a''\\\\%s', now(), 2);"
	        "CREATE TABLE loose (at timestamptz, j json); INSERT INTO loose VALUES (now(), NULL), "
	        "(now(), '1')");
	ok("tload -q --test");
	open_session();
	uses_test_data();
	equal(
	    query(conn,
	          "SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'SQL, DMY'; UPDATE \"Odd's\" SET n = 3;"
	          "SELECT tdata.named('days', 'second') -> 'n', tdata.named('Odd''s', 'it''s') -> 'n',"
	          "tdata.named('loose', 'one') -> 'j'"),
	    "1|3|null");
	contains(query_error(conn, "UPDATE loose SET j = '2'; SELECT tdata.named('loose', 'one')"),
	         "has no key to follow it by");
}

Test(named, is_not_hidden_by_row_security)
{
	configure(ANN);
	dump_of(text("%s ALTER TABLE authors ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY, ADD "
	             "boss int REFERENCES authors INITIALLY DEFERRED; CREATE POLICY p ON authors USING "
	             "(name = current_setting('app.me'))",
	             fixture("blog.sql")));
	become_owner();
	ok("tload -q --test --isolation=commit");
	equal(sql("$TEST", NAME_OF("ann")), "ann");
	equal(sql("$TEST", "BEGIN READ ONLY; SET app.me = ann;" NAME_OF("ann") " FROM authors"), "ann");
	equal(sql("$TEST", "SET app.me = cy; INSERT INTO authors (name) VALUES ('cy');" NAME_OF(
	                       "ann") ", (SELECT count(*) FROM tdata.changes())"),
	      "ann|1");
	equal(sql("$TEST", "SELECT tdata.reset(); SET app.me = cy; SELECT count(*) FROM authors"), "0");
}

Test(named, dump_and_verify_report_a_name_with_no_row_or_several)
{
	static const char *const said[] = {"named.none: no row of public.authors meets",
	                                   "named.both: 2 rows of public.authors meet",
	                                   "named.typo: column \"nmae\" does not exist",
	                                   "named.gone: no row of public.posts meets",
	                                   "named.replaced: no row of public.posts meets",
	                                   "named.local: tests do not get the rows of public.settings",
	                                   "Did you mean \"authors\"?"};
	const char *dump, *verify;

	configure(ANN);
	sandbox_of(fixture("blog.sql"));
	equal(run("tdump -q").err, "");
	exits(0, "tverify", "every name means one row");
	configure("named.none = id = 9\nnamed.both = true\nnamed.typo = nmae = 'ann'\n"
	          "[table posts]\nwhere = id < 3\nreplace.title = 'x' || id\nnamed.gone = id = 3\n"
	          "named.replaced = title = 'first'\nnamed.fine = posts.title = 'x1'\n"
	          "[table settings]\nnamed.local = true\n[table autors]\nnamed.lost = true\n"
	          "[dump]\nnon_test_data_tables = settings");
	dump = ok("tdump 2>&1");
	verify = exits(1, "tverify", "FAIL  named");
	for (size_t i = 0; i < TD_COUNT(said); i++) {
		contains(dump, said[i]);
		contains(verify, said[i]);
	}
	lacks(text("%s%s", dump, verify), "named.fine");
	/* Only the tests that use a bad name fail. */
	ok("tload -q --test --isolation=commit");
	equal(sql("$TEST", NAME_OF("ann")), "ann");
	exits(1, "psql -c \"" NAME_OF("both") "\" $TEST",
	      "named.both: several rows meet its condition");
	configure("[table authors]\nnamed.latin = name = 'caf\xe9'");
	exits(2, "tload --print", "tdata.conf:", "not UTF-8");
}
