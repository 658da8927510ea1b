/* The key preload, and tdb prepare. */
#include "support/session.h"

TestSuite(preload, SESSION);

#define POSTS " -- psql -XAtc 'SELECT count(*) FROM posts'"

static void start(void)
{
	dump_of(fixture("blog.sql"));
	configure("[test]\npreload = true");
}

Test(preload, is_the_default_where_it_gives_what_a_load_would)
{
	start();
	equal(ok("trun" POSTS), "3");
	equal(ok("sed -i /third/d $DATA; trun" POSTS), "2");
	equal(ok("TEST_DATA_PRELOAD=false trun" POSTS), "0");
	equal(ok("trun --isolation=savepoint" POSTS), "0");
	equal(ok("echo 'SELECT now()' >hook.sql; trun -c after_test_data_load=hook.sql" POSTS), "0");
	equal(ok("tload --print | tail -n 1"), "SAVEPOINT after_data_load;");
	exits(2, "TEST_DATA_PRELOAD=maybe trun -- true", "TEST_DATA_PRELOAD", "true or false");
	equal(ok("rm $DATA; trun" POSTS), "0");
}

Test(preload, is_prepared_for_an_adapter)
{
	const char *report;

	start();
	report = exits(0, "tdb prepare", "\"isolation\": \"savepoint\"", "\"preload\": true",
	               TDATA_VERSION, variable("TEST"));
	contains(report, sql("$TEST", "DELETE FROM posts; SELECT inputs FROM tdata.status"));
	ok("TEST_DATA_RUN=1 tdb prepare");
	exits(0, "tdb prepare --no-reset", "\"needs_reset\": true");
	equal(sql("$TEST", "SELECT count(*) FROM posts"), "0");
	ok("tdb prepare --isolation=savepoint");
	equal(sql("$TEST", "SELECT count(*) FROM posts"), "3");
}

Test(preload, gives_way_to_an_insert_of_the_dump)
{
	start();
	ok("tload --test");
	open_session();
	succeeds(tdata_insert_test_data_dump(session, &err));
	equal(query(conn, "SELECT count(*), to_regnamespace('tdata') IS NULL FROM posts"), "3|t");
}

Test(preload, is_kept_in_a_database_that_tdata_did_not_make)
{
	start();
	ok("psql -Xqc \"CREATE DATABASE $TEST\" postgres");
	exits(0, "trun -v -- psql -c 'DELETE FROM posts'", "loaded the files", "DELETE 3");
	exits(0, "trun -v -- psql -c 'DELETE FROM posts'", "loaded nothing", "DELETE 3");
	equal(ok("sed -i /third/d $DATA; trun" POSTS), "2");
}
