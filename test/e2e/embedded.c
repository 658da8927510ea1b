/* The embedded server, and tinit. */
#include <fcntl.h>
#include <netinet/in.h>
#include <sys/socket.h>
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
	      "1|on|127.0.0.1");
	/* As the first releases wrote it. */
	ok("tdb stop && sed -i 's/^embedded_tcp.*/embedded_tcp = false/' tdata.conf");
	equal(ok("tdb shell -- -XAtc 'SHOW listen_addresses'"), "");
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

	ok(": >tdata.conf && tinit && tdb shell -- -c 'CREATE TABLE t AS SELECT 1'");
	contains(ok("tdb url"), "postgresql:///sandbox?host=");
	url = ok("tdb url --tcp");
	contains(url, "@127.0.0.1:");
	equal(sql(url, "SELECT count(*) FROM t"), "1");
	exits(2, "trun --sandbox --tcp -- env PGPASSWORD=wrong psql -c 'SELECT 1'",
	      "password authentication failed");
	exits(0, "tdb url --jdbc", "jdbc:postgresql://127.0.0.1:", "/sandbox?user=postgres&password=");
	equal(ok("tdb -q stop && tdb url --tcp"), url);
	ok("h=" HOME_OF "; test $(stat -c %a $h/password) = 600 && ! grep -qf $h/password $h/log");
}

#define PORT "trun --sandbox -- printenv PGPORT"

Test(embedded, a_new_project_has_a_plain_url_whose_port_stays_while_it_is_free)
{
	struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
	int taker = socket(AF_INET, SOCK_STREAM, 0), on = 1;
	const char *first, *second;

	ok("rm tdata.conf && tinit " COMMANDS);
	ok("tdb url | grep -Ex 'postgresql://postgres:[0-9a-f]{32}@127.0.0.1:[0-9]+/sandbox'");
	first = ok(PORT);
	equal(ok("tdb -q stop && " PORT " && tdb -q stop"), first);
	address.sin_port = htons((uint16_t)strtol(first, NULL, 10));
	cr_assert(!setsockopt(taker, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) &&
	          !fcntl(taker, F_SETFD, FD_CLOEXEC) &&
	          !bind(taker, (struct sockaddr *)&address, sizeof(address)) && !listen(taker, 1));
	second = ok(PORT);
	cr_assert_str_neq(second, first);
	close(taker);
	equal(ok("tdb -q stop && " PORT), second);
	equal(ok(COUNT), "1");
}

Test(embedded, keeps_its_version_until_it_is_retired)
{
	const char *installed;

	exits(2, "rm tdata.conf && tinit -c server_version=15.2", "must be a major version");
	exits(2, "tinit -c server_version=99", "needs PostgreSQL 99", "Run: ", "postgresql-99");
	ok("grep -x 'server_version = 99' tdata.conf");
	ok("rm tdata.conf && tinit " COMMANDS
	   " && tdump && tdb shell -- -c 'INSERT INTO t VALUES (2)'");
	installed = ok("tdb shell -- -XAtc 'SHOW server_version_num' | cut -c 1-2");
	configure("[database]\nserver_version = 99");
	exits(0, "tdb stop && tinit", "kept the sandbox",
	      text("the sandbox is on PostgreSQL %s, and server_version is 99", installed));
	exits(2, "tdb retire", "needs PostgreSQL 99");
	exits(0, "tdump --check; true", "to move it: tdata dump && tdata db retire");
	configure(text("server_version = %s", installed));
	exits(2, "tdb retire", "has undumped changes");
	exits(0, "tdump && tdb retire", "/retired-1");
	lacks(ok("tinit 2>&1"), "warning");
	equal(ok(COUNT), "2");
	/* The way back, which also mends a password. */
	ok("tdb shell -- -c \"ALTER ROLE postgres PASSWORD 'other'\" && tdb retire && h=" HOME_OF
	   "; mv $h/retired-2 $h/data");
	equal(ok(COUNT), "2");
	/* Its version is no longer installed. */
	ok("tdb stop && echo 98 >" HOME_OF "/data/PG_VERSION");
	exits(2, "tload", "needs PostgreSQL 98", "tdata db retire --force");
	exits(0, "tdb retire --force && tinit", "/retired-2", "from the dump files");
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
