/* trun --pool, and tdata.lease(). */
#include "support/e2e.h"

TestSuite(pool, PROJECT);

/* Leaves "trun --pool 2" running until the file "done" exists. */
static void start(void)
{
	dump_of(fixture("blog.sql"));
	ok("(trun --pool 2 -- sh -c 'touch up; until test -e done -o ! -e up; do sleep 0.02; done'; "
	   "touch ended) >log 2>&1 &"
	   "until test -e up -o -e ended; do sleep 0.02; done; cat log; test -e up");
}

static void stop(void)
{
	ok("touch done; until test -e ended; do sleep 0.02; done");
}

static const char *answer_of(PGconn *conn)
{
	PGresult *result = PQgetResult(conn);
	const char *answer =
	    text("%s", PQntuples(result) ? PQgetvalue(result, 0, 0) : PQerrorMessage(conn));

	PQclear(result);
	return answer;
}

Test(pool, a_lease_waits_for_one_to_end)
{
	PGconn *first, *second, *third;
	const char *one, *two;

	start();
	first = connect_to("$TEST"), second = connect_to("$TEST"), third = connect_to("$TEST");
	/* In a transaction, as some drivers always are: that must not hold up the next. */
	one = query(first, "BEGIN; SELECT tdata.lease()");
	two = query(second, "SELECT tdata.lease()");
	cr_assert_str_neq(one, two);
	query(first, "ROLLBACK");
	contains(query_error(third, "SET statement_timeout = 100; SELECT tdata.lease()"),
	         "statement timeout");
	cr_assert(PQsendQuery(third, "SELECT tdata.lease()"));
	await("$TEST", "SELECT count(*) = 1 FROM pg_stat_activity WHERE datname = current_database() "
	               "AND wait_event = 'PgSleep'");
	PQfinish(second);
	equal(answer_of(third), two);
	PQfinish(third);
	equal(query(first, "SELECT tdata.lease()"), two);
	contains(query_error(first, "SELECT tdata.lease()"), "would wait for itself");
	PQfinish(first);
	stop();
}

Test(pool, a_killed_test_leaks_nothing)
{
	PGconn *other, *lease;
	const char *name;

	start();
	query(other = connect_to("$TEST"), "SELECT tdata.lease()");
	/* Its last statement outlives it, and would commit after the next test's reset. */
	write_file("test.sql", "SELECT tdata.lease() AS name \\gset\n\\setenv PGDATABASE :name\n"
	                       "\\! psql -Xc 'DELETE FROM posts' -c 'SELECT pg_sleep(200); DELETE FROM "
	                       "authors' & echo $! $PPID >pids; wait\n");
	ok("psql -Xf test.sql $TEST >/dev/null 2>&1 & until test -s pids; do sleep 0.02; done");
	await("$TEST", text("SELECT count(*) = 1 FROM pg_stat_activity WHERE datname LIKE '%s%%' AND "
	                    "wait_event = 'PgSleep'",
	                    variable("ID")));
	ok("kill -KILL $(cat pids)");
	name = query(lease = connect_to("$TEST"), "SELECT tdata.lease()");
	equal(query(lease, text("SELECT count(*) FROM pg_stat_activity WHERE datname = '%s' AND "
	                        "backend_type = 'client backend'",
	                        name)),
	      "0");
	equal(sql(name, "SELECT count(*) FROM posts"), "0");
	sql(name, "SELECT tdata.reset()");
	equal(fingerprint(name), fingerprint("$ORIGIN"));
	PQfinish(lease);
	PQfinish(other);
	stop();
}

Test(pool, ends_with_its_run)
{
	dump_of(fixture("blog.sql"));
	equal(ok("trun --pool 2 -- psql -XAtc 'SELECT count(DISTINCT tdata.lease()) FROM "
	         "generate_series(1, 2)'"),
	      "2");
	exits(1, "trun --isolation=commit -- psql -Xc 'SELECT tdata.lease()'", "has no pool",
	      "tdata run --pool N");
	exits(2, "trun --pool 2 --isolation=savepoint -- true", "--pool needs");
	exits(2, "trun --pool 2 -j 2 -- true", "--pool");
}
