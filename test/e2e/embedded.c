/* The embedded server, and tinit. */
#include <unistd.h>

#include "support/e2e.h"

TestSuite(embedded, PROJECT);

#define COMMANDS                                                                                   \
	"--migrate 'psql -qc \"CREATE TABLE t (n int)\"' --seed 'psql -qc \"INSERT INTO t VALUES "     \
	"(1)\" \"$DATABASE_URL\"'"
#define COUNT "tdb shell -- -XAtc 'SELECT count(*) FROM t'"
#define HOME_OF "$(tdb status --json | sed -n 's/.*\"home\": \"\\(.*\\)\".*/\\1/p')"

Test(embedded, serves_a_project_with_a_long_odd_path)
{
	const char *folder = text("%s/my 'app', $x/%0120d", variable("HOME"), 0);

	setenv("FOLDER", folder, 1);
	setenv("TEST_DATA_HOME", text("%s/servers of mine/%0120d", variable("HOME"), 0), 1);
	ok("mkdir -p \"$FOLDER\"");
	cr_assert(!chdir(folder));
	/* The PG* variables still point to the tests' own server, and must not matter. */
	exits(0, "umask 077; PGHOSTADDR=127.0.0.1 PGSSLMODE=require tinit " COMMANDS,
	      "wrote tdata.conf", "created the sandbox");
	exits(0,
	      "cp tdata.conf ../conf && cp .gitattributes ../attributes && tinit && cmp tdata.conf "
	      "../conf && "
	      "cmp .gitattributes ../attributes",
	      "kept the sandbox");
	equal(ok("mkdir sub && cd sub && trun --sandbox -- sh -c 'psql -XAtc \"SELECT count(*), "
	         "current_setting(\\$\\$fsync\\$\\$), "
	         "current_setting(\\$\\$listen_addresses\\$\\$) FROM t\" \"$DATABASE_URL\"'"),
	      "1|on|");
	equal(ok("trun --sandbox -- sh -c 'stat -c %a \"$PGHOST\"'"), "700");
	exits(0, "tdump && tverify && trun -- psql -c 'TABLE t' && tdb drop && tinit",
	      "from the dump files");
	exits(0, "s=$(trun --sandbox -- printenv PGHOST) && tdb stop && tdb stop && rmdir $s",
	      "was stopped", "is not running");
	exits(1, "tdb status", "not running");
}

Test(embedded, survives_a_crash_and_a_stale_pid)
{
	ok("rm tdata.conf && tinit " COMMANDS);
	ok("h=" HOME_OF "; p=$(head -n 1 $h/data/postmaster.pid); kill -9 $p $(pgrep -P $p)");
	equal(ok(COUNT), "1");
	/* After a reboot, the recorded PID may be any process's; here, the tests' own server's. */
	ok("h=" HOME_OF "; cp -p $h/data/postmaster.pid pid && tdb stop && "
	   "sed \"1s/.*/$(head -n 1 $PGHOST/$PGPORT/postmaster.pid)/\" pid >$h/data/postmaster.pid");
	exits(0, "tdb stop", "is not running");
	equal(ok(COUNT), "1");
	ok("psql -c 'SELECT 1' postgres");
}

Test(embedded, starts_once_when_asked_by_many)
{
	ok("rm tdata.conf; for i in 1 2 3 4; do tdb create >out$i & pids=\"$pids $!\"; done; for p in "
	   "$pids; do wait $p || exit 1; done");
	equal(ok("cat out? | sort | uniq -c | tr -s ' '; ls $TEST_DATA_HOME | wc -l"),
	      " 3 the sandbox exists already\n 1 the sandbox was created\n1");
}

Test(embedded, follows_its_project)
{
	ok("rm tdata.conf && tinit " COMMANDS);
	equal(ok("rm -r .tdata && " COUNT), "1");
	equal(ok("cd .. && mv app moved && cd moved && " COUNT), "1");
	exits(1, "cd \"$HOME\" && cp -r moved copy && tdb -C copy status", "not running");
}

Test(embedded, opens_a_port_on_request_only_with_a_password)
{
	const char *url;

	ok("rm tdata.conf && tinit " COMMANDS);
	url = ok("tdb url --tcp");
	contains(url, "@127.0.0.1:");
	equal(sql(url, "SELECT count(*) FROM t"), "1");
	exits(2, "trun --sandbox --tcp -- env PGPASSWORD=wrong psql -c 'SELECT 1'",
	      "password authentication failed");
	exits(0, "tdb url --jdbc", "jdbc:postgresql://127.0.0.1:", "/sandbox?user=postgres&password=");
	equal(ok("tdb -q stop && tdb url --tcp"), url);
	ok("h=" HOME_OF "; test $(stat -c %a $h/password) = 600 && ! grep -qf $h/password $h/log");
}

Test(embedded, creates_the_roles_that_a_dump_grants_to)
{
	dump_of(text("CREATE ROLE \"%s A\"; CREATE ROLE %s; CREATE TABLE t (n int); GRANT SELECT ON t "
	             "TO \"%s A\";"
	             "CREATE POLICY p ON t TO %s USING (true)",
	             variable("ID"), variable("OWNER"), variable("ID"), variable("OWNER")));
	exits(0, "rm tdata.conf && tinit && tdump --check --force -c keep_locale=false",
	      "created role");
	equal(ok("tdb shell -- -XAtc \"SELECT rolcanlogin, has_table_privilege(oid, 't', 'SELECT') "
	         "FROM pg_roles WHERE rolname = '$ID A'\""),
	      "f|t");
}

Test(embedded, a_failed_migration_leaves_no_sandbox)
{
	configure("[commands]\nmigrate = psql -qc 'CREATE TABLE t ()'; echo oh no; exit 3");
	exits(2, "tinit", "oh no", "the migrate command failed with status 3");
	exits(2, "trun --sandbox -- true", "does not exist", "tdata init");
	configure("migrate =");
	exits(0, "tinit", "empty");
	configure("migrate = psql -qc 'CREATE TABLE t ()'");
	equal(ok("tinit -q && " COUNT), "0");
}

Test(embedded, is_not_made_for_a_command_that_needs_a_sandbox)
{
	ok("rm tdata.conf");
	exits(2, "tdump", "the sandbox database \"sandbox\" does not exist", "tdata init");
	exits(2, "trun --sandbox -- true", "does not exist");
	ok("test ! -e \"$TEST_DATA_HOME\"");
}
