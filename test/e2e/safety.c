/* Nothing is lost: not by a stale dump, a load, a crash or a race. */
#include "support/e2e.h"

TestSuite(safety, PROJECT);
TestSuite(long_safety, PROJECT);

#define PULL "sed -i \"s/^, (2, 'bob')/&\\n, (50, 'teammate')/\" $DATA"
#define ADD_ROW "INSERT INTO posts (author_id, title) VALUES (1, 'mine')"

Test(safety, a_stale_sandbox_does_not_overwrite_a_pull)
{
	sandbox_of(fixture("blog.sql"));
	exits(2, PULL " && touch -d 1999-01-01 $DATA && tdump", "files have changed",
	      "would lose: 1 row in public.authors", "--force");
	exits(1, "tverify", "the files have changed, and the sandbox is behind them");
	exits(0, "tload && tverify && tload", "loaded 7 rows", "in step", "is up to date");
	exits(2, "sed -i /teammate/d $DATA && tdump", "may bring back", "1 row in public.authors");
	exits(2, "tload && echo 'CREATE TABLE public.theirs ();' >>$SCHEMA && tdump",
	      "undo the changes to the schema");
	lacks(ok("tdump --force && cat $SCHEMA"), "theirs");
}

Test(safety, undumped_work_is_not_discarded)
{
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", ADD_ROW);
	exits(2, "tload", "has undumped changes",
	      "New or changed in the sandbox: 1 row in public.posts", "--force");
	exits(2, "tdb drop", "1 row in public.posts");
	exits(1, "tverify", "the sandbox has changed and is not dumped");
	exits(1, PULL " && tverify", "both the sandbox and the files have changed");
	exits(2, "tload", "undumped");
	exits(2, "tdump", "would lose");
	equal(sql("$SANDBOX", "SELECT count(*) FROM posts"), "4");
	ok("TEST_DATA_CONFIRM=true tload");
	sql("$SANDBOX", "DELETE FROM posts WHERE id = 1");
	exits(2, "tload", "Deleted in the sandbox: 1 row in public.posts");
	exits(2, "tdump && rm $DATA && tdb drop", "undumped");
	exits(0, "tdump && tdb drop && tdb drop", "was dropped", "does not exist");
}

Test(long_safety, every_kind_of_ddl_counts_as_work)
{
	static const char *const changes[] = {
	    "ALTER TABLE posts ADD x int",
	    "ALTER TABLE posts ALTER x SET DEFAULT 1",
	    "CREATE INDEX i ON posts (x)",
	    "ALTER TABLE posts ADD CHECK (x > 0)",
	    "CREATE VIEW v AS SELECT 1",
	    "CREATE OR REPLACE VIEW v AS SELECT 2",
	    "CREATE FUNCTION f() RETURNS int LANGUAGE sql AS 'SELECT 1'",
	    "CREATE TYPE e AS ENUM ()",
	    "ALTER TYPE e ADD VALUE 'a'",
	    "COMMENT ON COLUMN posts.x IS 'c'",
	    "GRANT SELECT ON posts TO PUBLIC",
	    "CREATE POLICY p ON posts USING (true)",
	    "ALTER SEQUENCE posts_id_seq INCREMENT 2",
	    "CREATE SCHEMA s",
	    "CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int)",
	    "CREATE OR REPLACE AGGREGATE total(int) (sfunc = int4pl, stype = int, initcond = 7)",
	    "CREATE TEXT SEARCH TEMPLATE plain (lexize = dsimple_lexize)",
	    "SELECT lo_create(0)"};

	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", "CREATE TEMP TABLE t (id serial PRIMARY KEY); UPDATE posts SET title = title; "
	                "SELECT nextval('posts_id_seq')");
	ok("psql -c 'VACUUM FULL ANALYZE posts, pg_class' $SANDBOX && tload");
	for (size_t i = 0; i < TD_COUNT(changes); i++) {
		sql("$SANDBOX", changes[i]);
		exits(2, "tload", "undumped");
		lacks(ok("tdump | grep -v ' unchanged'"), "non_test");
	}
}

Test(safety, a_mark_with_only_the_first_releases_fields_is_in_step)
{
	sandbox_of(
	    text("%s; CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int)", fixture("blog.sql")));
	sql("$SANDBOX",
	    sql("$SANDBOX", "SELECT format('COMMENT ON DATABASE %I IS %L', datname, substring("
	                    "shobj_description(oid, 'pg_database'), '(.*) rare_schema=')) FROM "
	                    "pg_database WHERE datname = current_database()"));
	ok("rm -r .tdata && sed -i /third/d $DATA && tload");
	equal(sql("$SANDBOX", "SELECT count(*) FROM posts"), "2");
}

Test(safety, equal_content_is_in_step_with_no_record)
{
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", "INSERT INTO authors VALUES (50, 'teammate')");
	exits(0, PULL " && rm -r .tdata && tverify && tload", "in step");
	/* A comment by hand is a change to the file, but no row goes with it. */
	exits(0, "tdump && echo '-- note' >>$DATA && tdump", "changed");
}

Test(safety, a_dump_elsewhere_does_not_count_as_dumped_here)
{
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", ADD_ROW);
	exits(2, "mkdir ../backup && tdump -C ../backup -d $SANDBOX && tload", "undumped");
	ok("tdump");
}

Test(safety, an_unrelated_database_does_not_overwrite_the_files)
{
	dump_of(fixture("blog.sql"));
	exits(2, "createdb $OTHER && tdump -d $OTHER", "were not made from it",
	      "2 rows in public.authors");
	exits(2, "tdb create && tdump", "would lose");
}

Test(safety, a_database_that_is_not_ours_stays)
{
	dump_of(fixture("blog.sql"));
	exits(2, "tload -d \"$ORIGIN\"", "is not empty, and was not made by tdata", "table authors",
	      "--force");
	exits(2, "tload --test -d \"$ORIGIN\"", "was not made by tdata");
	exits(2, "trun -d \"$ORIGIN\" -- true", "was not made by tdata");
	exits(2, "tdb drop -d \"$ORIGIN\"", "was not made by tdata");
	exits(2, "createdb $OTHER && tdb drop -d $OTHER", "was not made by tdata");
	exits(2,
	      "tload && psql -c \"ALTER DATABASE $SANDBOX RENAME TO ${ID}_kept\" postgres && tdb drop "
	      "-d ${ID}_kept",
	      "not made by tdata");
	ok("tload --force -d \"$ORIGIN\" && tdb drop -d \"$ORIGIN\"");
}

Test(safety, asks_at_a_terminal)
{
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", ADD_ROW);
	exits(2, "echo n | script -qec tload /dev/null", "1 row in public.posts", "[y/N]");
	exits(2, "echo y | tload", "undumped");
	exits(0, "echo y | script -qec tload /dev/null", "loaded 6 rows");
}

Test(safety, sandbox_and_test_database_must_differ)
{
	sandbox_of(fixture("blog.sql"));
	exits(2, "TEST_DATA_SANDBOX_URL=$OTHER tload --test --force -d $SANDBOX",
	      "are the same database");
	configure(
	    text("test_url = postgresql:///%s?host=%s/.", variable("SANDBOX"), variable("PGHOST")));
	exits(2, "tdump", "are the same database");
	exits(2, "tdb drop --test --force", "are the same database");
	exits(1, "tverify", "are the same database");
}

Test(safety, a_connected_application_is_named)
{
	PGconn *app;

	sandbox_of(fixture("blog.sql"));
	app = connect_to("$SANDBOX");
	exits(2, "sed -i 's/title text/&, body text/' $SCHEMA && tload", "is in use",
	      text("process %d (role postgres, the-app", PQbackendPID(app)));
	query(app, "BEGIN; LOCK posts");
	exits(2, "tdump --force", "lock timeout",
	      text("process %d (role postgres, the-app, idle in transaction) holds AccessExclusiveLock "
	           "on posts",
	           PQbackendPID(app)));
	ok("tload --force");
	PQfinish(app);
}

/* The schema file makes the load wait for a lock that the test holds on the server. */
#define STALL                                                                                      \
	"echo \"DO \\$\\$ BEGIN WHILE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = '${ID}_go') "   \
	"LOOP "                                                                                        \
	"PERFORM pg_sleep(0.02); END LOOP; END \\$\\$;\" >>$SCHEMA"
#define STALLING "FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND application_name = "
#define STALLED text("SELECT count(*) > 0 " STALLING "'%s'", variable("ID"))
#define IN_BACKGROUND(command)                                                                     \
	"(PGAPPNAME=$ID " command                                                                      \
	" >../log 2>&1 & echo $! >../pid; wait $!; echo $? >../status) >/dev/null 2>&1 &"
#define AWAIT_STATUS                                                                               \
	"until test -s ../status; do sleep 0.02; done; cat ../log; s=$(cat ../status); rm ../status; " \
	"exit $s"

Test(safety, a_row_written_during_a_load_is_kept)
{
	sandbox_of(fixture("blog.sql"));
	ok(STALL "; " IN_BACKGROUND("tload"));
	await("postgres", STALLED);
	sql("$SANDBOX", ADD_ROW);
	exits(2, "tload --force", "another tdata command is working on database", "process ");
	exits(2, "tdump --force", "another tdata command is using the dump files");
	exits(2, "createuser ${ID}_go; " AWAIT_STATUS, "was written to just now");
	equal(sql("$SANDBOX", "SELECT count(*) FROM posts"), "4");
}

Test(safety, a_killed_load_leaves_the_old_sandbox_and_no_scratch)
{
	static const char *const ends[] = {"kill -9 $(cat ../pid)", "kill -TERM $(cat ../pid)",
	                                   "psql -c \"SELECT pg_terminate_backend(pid) " STALLING
	                                   "'$ID'\" postgres"};
	const char *before, *scratch;

	sandbox_of(fixture("blog.sql"));
	before = fingerprint("$SANDBOX");
	ok(PULL " && " STALL);
	for (size_t i = 0; i < TD_COUNT(ends); i++) {
		ok(IN_BACKGROUND("tload"));
		await("postgres", STALLED);
		scratch = sql("postgres", text("SELECT datname " STALLING "'%s'", variable("ID")));
		cr_assert(run(text("%s; " AWAIT_STATUS, ends[i])).status != 0);
		equal(fingerprint("$SANDBOX"), before);
		ok("tdb create");
		await("postgres",
		      text("SELECT count(*) = 0 FROM pg_database WHERE datname = '%s'", scratch));
	}
}

static void change_every_file(void)
{
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", "ALTER TABLE posts ADD body text; UPDATE posts SET body = repeat('x', 9000); "
	                "INSERT INTO schema_migrations VALUES ('002')");
	ok("cp -r . ../old && mkdir ../new && tdump -C ../new -d $SANDBOX");
}

#define SAME_AS(folder) "diff -r -x '.*' test ../" folder "/test"

Test(long_safety, a_dump_killed_at_any_rename_is_mended)
{
	int mended = 0;

	change_every_file();
	for (int nth = 1; nth <= 5; nth++) {
		outcome next;

		exits(137,
		      text("rm -r test .tdata && cp -r ../old/test ../old/.tdata . && strace -o /dev/null "
		           "-e trace=/^rename "
		           "-e inject=/^rename:signal=KILL:when=%d tdump; exit",
		           nth),
		      "");
		next = run("tverify");
		mended += strstr(next.err, "interrupted") != NULL;
		ok(nth == 1 ? SAME_AS("old") : SAME_AS("new"));
		cr_assert_eq(next.status, nth == 1, "%s", next.out);
	}
	cr_assert_eq(mended, 4);
}

Test(safety, mending_does_not_overwrite_a_later_checkout)
{
	change_every_file();
	exits(137,
	      "strace -o /dev/null -e trace=/^rename -e inject=/^rename:signal=KILL:when=2 tdump; exit",
	      "");
	exits(2, PULL " && tload", "an interrupted dump was about to replace", ".data.sql.tdata-new");
	ok("grep -q teammate $DATA");
}

Test(safety, a_dump_that_cannot_finish_leaves_the_old_files)
{
	change_every_file();
	exits(2, "ulimit -f 8; tdump", "cannot write test/support/test_data/data.sql: File too large");
	ok("diff -r test ../old/test");
	exits(2,
	      "ASAN_OPTIONS=detect_leaks=0 strace -o /dev/null -e trace=fsync -e "
	      "inject=fsync:error=ENOSPC tdump",
	      "No space left on device");
	ok("diff -r test ../old/test");
	configure("[database]\npg_dump = until test -e $(dirname $DATA)/.schema.sql.tdata-new; do "
	          "sleep 0.01; done; kill -INT $PPID; pg_dump");
	exits(130, "trap : INT; env --default-signal=INT tdump; exit", "");
	ok("diff -r test ../old/test");
}

Test(long_safety, a_dump_taken_under_writes_is_consistent)
{
	sandbox_of("CREATE TABLE a (id serial PRIMARY KEY); CREATE TABLE m (n int); INSERT INTO m "
	           "SELECT generate_series(1, 20000);"
	           "CREATE TABLE z (id int PRIMARY KEY REFERENCES a); CREATE TABLE t (n int); INSERT "
	           "INTO t VALUES (1)");
	ok("(until test -e stop; do echo 'WITH n AS (INSERT INTO a DEFAULT VALUES RETURNING id) INSERT "
	   "INTO z SELECT id FROM n;'; "
	   "test $((RANDOM % 50)) = 0 && echo 'BEGIN; TRUNCATE t; INSERT INTO t VALUES (1); COMMIT;'; "
	   "sleep 0.003; done | "
	   "psql -Xq $SANDBOX) >/dev/null 2>&1 &");
	await("$SANDBOX", "SELECT count(*) > 0 FROM z");
	for (int i = 0; i < 5; i++) {
		ok("tdump && TEST_DATA_SANDBOX_URL=$OTHER tload -C . --force");
		equal(sql("$OTHER", "SELECT (SELECT count(*) FROM a) = count(*), (SELECT last_value FROM "
		                    "a_id_seq) >= max(id), "
		                    "(SELECT count(*) FROM t) FROM z"),
		      "t|t|1");
	}
	ok("touch stop");
}

Test(safety, two_tools_at_once_take_turns)
{
	configure("lock_timeout = 120");
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", ADD_ROW);
	ok("tdump & a=$!; tdump & b=$!; wait $a && wait $b");
	ok("tload -f & a=$!; tload -f & b=$!; tdump & c=$!; wait $a && wait $b && wait $c && tverify");
	equal(sql("$SANDBOX", "SELECT count(*) FROM posts"), "4");
}
