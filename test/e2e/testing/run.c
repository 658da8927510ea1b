/* trun, templates and workers. */
#include "support/e2e.h"

TestSuite(run, PROJECT);

#define TEMPLATES                                                                                  \
	"psql -XAtc \"SELECT count(*) FROM pg_database WHERE datname ~ '^tdata_template' AND datdba "  \
	"= current_user::regrole\" postgres"

Test(run, prepares_schema_and_bookkeeping_only)
{
	configure("[dump]\nnon_test_data_tables = settings");
	dump_of(text("%s; INSERT INTO settings VALUES ('secret'); CREATE TABLE knex_migrations (id "
	             "serial); INSERT INTO knex_migrations DEFAULT VALUES",
	             fixture("blog.sql")));
	equal(ok("trun -- psql -XAtc \"SELECT current_database() = '$TEST', (SELECT count(*) FROM "
	         "posts), (SELECT count(*) FROM settings), "
	         "count(*), nextval('knex_migrations_id_seq') FROM schema_migrations\""),
	      "t|0|0|1|2");
	equal(ok("trun --isolation=commit -- sh -c 'psql -XAtc \"SELECT (SELECT count(*) FROM posts), "
	         "count(*) FROM settings\" \"$DATABASE_URL\"'"),
	      "3|0");
}

Test(run, an_unchanged_run_loads_nothing_and_starts_clean)
{
	become_owner();
	dump_of(fixture("blog.sql"));
	configure("[test]\nisolation = commit");
	exits(0, "trun -v -- psql -c 'DROP TABLE posts CASCADE'", "loaded the files");
	exits(0, "touch $DATA $SCHEMA; trun -v -- psql -c 'DELETE FROM posts'", "loaded nothing",
	      "DELETE 3");
	exits(0, "trun -v -- psql -c 'DELETE FROM posts'", "loaded nothing", "DELETE 3");
	exits(0, "sed -i /third/d $DATA; trun -v -- psql -c 'DELETE FROM posts'", "loaded the files",
	      "DELETE 2");
	equal(ok("for i in 1 2 3 4; do echo \"-- $i\" >>$SCHEMA; trun -- true; done; " TEMPLATES), "4");
	equal(ok("tdb clean | grep -c template; " TEMPLATES "; tdb clean -q --all; " TEMPLATES),
	      "3\n1\n0");
	equal(sql("$TEST", "SELECT count(*) FROM posts"), "2");
}

Test(run, a_savepoint_database_is_kept_unless_something_was_committed)
{
	static const char *const commits[] = {"INSERT INTO authors VALUES (9, 'x')",
	                                      "ALTER TABLE posts ADD x int",
	                                      "SELECT nextval('knex_migrations_id_seq')"};
	static const char identity[] =
	    "trun -- psql -XAtc 'SELECT oid FROM pg_database WHERE datname = current_database()'";
	const char *first, *pristine;

	dump_of(text("%s; CREATE SEQUENCE unowned; CREATE TABLE knex_migrations (id serial, n int "
	             "DEFAULT nextval('unowned'));"
	             "INSERT INTO knex_migrations DEFAULT VALUES",
	             fixture("blog.sql")));
	first = ok(identity);
	pristine = fingerprint("$TEST");
	ok("tload --print | trun -- psql -v ON_ERROR_STOP=1 -c BEGIN -f - && trun -- true");
	equal(fingerprint("$TEST"), pristine);
	equal(ok(identity), first);
	for (size_t i = 0; i < TD_COUNT(commits); i++) {
		ok("trun -- true");
		sql("$TEST", commits[i]);
		ok("trun -- true");
		equal(fingerprint("$TEST"), pristine);
		equal(sql("$TEST", "SELECT count(*) FROM pg_attribute WHERE attname = 'x'"), "0");
	}
}

Test(run, looks_into_a_database_only_if_somebody_has)
{
	static const char run_and_count[] =
	    "trun -- true && psql -XAtc \"SELECT to_jsonb(s) ->> 'sessions' FROM "
	    "pg_stat_database AS s WHERE datname = '$TEST'\" postgres";
	const char *url;
	PGconn *lingering;

	dump_of(fixture("blog.sql"));
	configure("[test]\nisolation = commit");
	ok(run_and_count);
	if (server_major() >= 15)
		equal(ok(run_and_count), "0");
	/* A client that was there during the check may write later, with no new connection. */
	url = ok("tdb url --test --worker 1");
	lingering = connect_to(url);
	ok("trun -- true && tdb url --test --worker 1");
	query(lingering, "DELETE FROM posts");
	PQfinish(lingering);
	ok("trun -- true && tdb url --test --worker 1");
	equal(sql(url, "SELECT count(*) FROM posts"), "3");
}

Test(run, a_worker_in_use_keeps_its_sequences)
{
	PGconn *suite;

	dump_of(fixture("blog.sql"));
	suite = connect_to(ok("tdb url --test --worker 1"));
	query(suite, "SELECT setval('posts_id_seq', 7)");
	exits(2, "tload --test && tdb url --test --worker 1", "is in use");
	equal(query(suite, "SELECT nextval('posts_id_seq')"), "8");
	PQfinish(suite);
}

Test(run, passes_on_status_and_signals)
{
	dump_of(fixture("blog.sql"));
	exits(7, "trun sh -c 'exit 7'", "");
	exits(143, "trun -- sh -c 'kill $$'", "");
	exits(127, "trun -- no-such-program", "cannot run \"no-such-program\"");
	equal(ok("echo in | trun -- sh -c 'cat; echo \"$1\"' - '$x y'"), "in\n$x y");
	exits(9,
	      "trun -- sh -c 'trap \"exit 9\" TERM; touch up; while :; do sleep 0.05; done' & "
	      "until test -e up; do sleep 0.02; done; kill $!; wait $!",
	      "");
}

Test(run, workers_get_a_clone_each_when_all_ask_at_once)
{
	dump_of(fixture("blog.sql"));
	configure("[test]\nisolation = commit");
	ok("for i in 1 2 3 4 5 1; do tdb url --test --worker $i >>urls & pids=\"$pids $!\"; done; for "
	   "p in $pids; do wait $p || exit 1; done");
	equal(ok("for u in $(sort -u urls); do psql -Xc 'DELETE FROM posts' $u; done | uniq -c | tr -s "
	         "' '"),
	      " 5 DELETE 3");
	equal(ok("tdb shell --test --worker 1 -- -XAtc 'SELECT count(*) FROM posts'"), "0");
	equal(
	    ok("tload -q --test && tdb shell --test --worker 1 -- -XAtc 'SELECT count(*) FROM posts'"),
	    "3");
	equal(ok("cp -r . ../elsewhere && tdb -C ../elsewhere url --test --worker 1 >>urls; sort -u "
	         "urls | wc -l"),
	      "6");
}

Test(run, shards_run_side_by_side)
{
	dump_of(fixture("blog.sql"));
	equal(exits(3,
	            "trun -j 3 --isolation=commit -- sh -c 'touch w$TEST_DATA_WORKER; until test -e w1 "
	            "-a -e w2 -a -e w3; do sleep 0.02; done;"
	            "echo $TEST_DATA_WORKER/$TEST_DATA_WORKERS $(psql -Xc \"DELETE FROM posts\"); test "
	            "$TEST_DATA_WORKER != 2 || exit 3' | sort",
	            ""),
	      "1/3 DELETE 3\n2/3 DELETE 3\n3/3 DELETE 3");
}

Test(run, runs_that_share_a_server_do_not_collide)
{
	dump_of(fixture("blog.sql"));
	write_file("job", "psql -Xc 'DELETE FROM posts'; touch ../at$1; until test -e ../at1 -a -e "
	                  "../at2; do sleep 0.02; done\n"
	                  "echo $PGDATABASE; tdb url --test --worker 1");
	equal(ok("cp -r . ../second; trun --isolation=commit -- sh job 1 >../out1 & trun -C ../second "
	         "--isolation=commit -- sh job 2 >../out2; "
	         "wait $! && sort ../out[12] | uniq -c | cut -c7-7 | tr -d '\\n'"),
	      "21111");
}

Test(run, works_for_a_role_that_was_only_given_a_database)
{
	dump_of(fixture("blog.sql"));
	ok("createuser $OWNER && createdb -O $OWNER $TEST");
	setenv("PGUSER", variable("OWNER"), 1);
	for (int i = 0; i < 2; i++)
		exits(0, "trun --isolation=commit -- psql -c 'DELETE FROM posts'", "DELETE 3");
	exits(0, "trun -- psql -c 'DELETE FROM posts'", "DELETE 0");
}

Test(run, criterion_suites_work_in_every_way)
{
	configure("[table products]\nnamed.teapot = sku = 'teapot'");
	ok("cp -r \"$TEST_SOURCE\"/schema/demo/* . && createdb ${ID}_origin && "
	   "PGDATABASE=${ID}_origin sh -c './migrate && psql -f seed.sql' && "
	   "tdump -d \"$ORIGIN\"");
	exits(0,
	      "for way in --preload --isolation=savepoint --isolation=commit; do env -u BXFI_MAP trun "
	      "$way -- \"$TEST_BUILD/test/shop\" -j4 || exit 1; done",
	      "Failing: 0");
}
