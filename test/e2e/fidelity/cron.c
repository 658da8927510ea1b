/* pg_cron, on an embedded server whose one database for it is the sandbox. */
#include "support/e2e.h"

TestSuite(long_cron, PROJECT);

Test(long_cron, is_left_out_of_other_databases_and_stays_in_the_files)
{
	ok("rm tdata.conf && tdb create && tdb shell -- -c 'ALTER SYSTEM SET shared_preload_libraries "
	   "= pg_cron' && tdb stop &&"
	   "tdb shell -- -c 'ALTER SYSTEM SET cron.database_name = sandbox' && tdb stop");
	sql(ok("tdb url"),
	    "CREATE EXTENSION pg_cron; SELECT cron.schedule('tidy', '0 0 30 2 *', 'DELETE FROM logs');"
	    "CREATE SCHEMA app; CREATE TABLE app.a AS SELECT 1 AS n; CREATE TABLE logs AS SELECT 2 AS "
	    "n;"
	    "CREATE VIEW jobs AS SELECT jobname FROM cron.job; CREATE VIEW job_count AS SELECT "
	    "count(*) FROM jobs;"
	    "CREATE VIEW lookalike AS SELECT cron.n FROM logs AS cron;"
	    "GRANT SELECT ON jobs, logs TO PUBLIC; GRANT USAGE ON SCHEMA cron TO PUBLIC");
	contains(ok("tdump && cp -r test before && cat $DATA"), "'tidy'");
	exits(0, "trun --isolation=commit -- psql -XAtc 'TABLE lookalike'",
	      "pg_cron and its jobs are left out", "public.jobs, public.job_count");
	equal(ok("tload --print | trun -q -- psql -XAtq -v ON_ERROR_STOP=1 -c BEGIN -f - -c 'TABLE "
	         "logs' | tail -n 1"),
	      "2");
	ok("tverify");

	/* The sandbox itself gets it back, however it is rebuilt. */
	exits(0, "sed -i 's/^  (2)/  (4)/' $DATA && tload && tdump --check", "now has pg_cron");
	ok("cp -r before/* test && trefresh -c migrate=true && diff -r before test");
	equal(ok("sed -i 's/^  (2)/  (4)/' $DATA && tload -q && cp -r before/* test && tdb shell -- "
	         "-XAtc 'TABLE jobs'"),
	      "tidy");

	configure("[commands]\nmigrate = psql -Xc 'ALTER TABLE app.a ADD m int'");
	setenv("TEST_DATA_SANDBOX_URL", variable("SANDBOX"), 1);
	exits(0, "tload && tdump --check && tdiff && tverify", "pg_cron and its jobs are left out");
	sql("$SANDBOX", "INSERT INTO logs VALUES (3)");
	lacks(exits(0, "tdump", "public.logs +1"), "cron");
	equal(ok("trefresh -q && diff -r before test | grep '^[<>]'; true"),
	      "< INSERT INTO app.a (n) VALUES\n<   (1)\n> INSERT INTO app.a (n, m) VALUES\n>   (1, "
	      "NULL)\n> , (3)\n"
	      "<     n integer\n>     n integer,\n>     m integer");
	equal(ok("tdump -q --force && grep -c 'cron\\b\\|jobs' $SCHEMA"),
	      ok("grep -c 'cron\\b\\|jobs' before/*/*/schema.sql"));
	contains(ok("tload --force && cat $DATA"), "'tidy'");
	sql("$SANDBOX", "CREATE VIEW jobs AS SELECT 1 AS n");
	equal(ok("tdump -q && grep -c 'VIEW public.jobs\\|TABLE public.jobs' $SCHEMA"), "1");
}
