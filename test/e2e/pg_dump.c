/* The pg_dump key, with the manual's recipe for a container. */
#include "support/e2e.h"

TestSuite(pg_dump, PROJECT);

/*
 * As "docker compose exec", runs a program with only the variables that -e names. For that program
 * the server is at the default address, and the one that tdata uses is not there.
 */
static const char docker[] =
    "#!/bin/bash\n"
    "echo \"$@\" >>~/arguments\n"
    "[ \"$1 $2 $3\" = 'compose exec -T' ] || exit 125\n"
    "shift 3\n"
    "while [ \"$1\" = -e ]; do passed+=(\"$2=${!2}\"); shift 2; done\n"
    "shift\n"
    "mv ~/mapped ~/hidden\n"
    "env -i PATH=\"$PATH\" PGHOST=\"$INNER_HOST\" PGPORT=\"$INNER_PORT\" PGPASSFILE=/none "
    "\"${passed[@]}\" \"$@\"\n"
    "status=$?\n"
    "mv ~/hidden ~/mapped\n"
    "exit $status\n";

static void map_the_port(void)
{
	write_file("../bin/docker", docker);
	ok("chmod +x ~/bin/docker && mkdir ~/mapped && "
	   "ln -s $PGHOST/.s.PGSQL.$PGPORT ~/mapped/.s.PGSQL.15432");
	setenv("PATH", text("%s/bin:%s", variable("HOME"), variable("PATH")), 1);
	setenv("INNER_HOST", variable("PGHOST"), 1);
	setenv("INNER_PORT", variable("PGPORT"), 1);
	setenv("TEST_DATA_SANDBOX_URL",
	       text("host=%s/mapped port=15432 dbname=%s", variable("HOME"), variable("SANDBOX")), 1);
}

static const char *recipe(void)
{
	return ok("grep '^pg_dump = docker' $TEST_SOURCE/man/tdata.1 | sed 's/\\\\-/-/g'");
}

Test(pg_dump, the_recipe_for_docker_works_with_a_mapped_port)
{
	become_owner();
	sandbox_of("CREATE TABLE t (made timestamptz DEFAULT '2020-01-02 03:04Z')");
	sql("postgres", "ALTER ROLE current_user SET TimeZone = 'Asia/Tokyo'");
	map_the_port();
	configure("[commands]\nmigrate = psql -c 'ALTER TABLE t ADD IF NOT EXISTS n int' && touch "
	          "migrated\n[database]\npg_dump = docker compose exec -T -e PGPASSWORD db pg_dump");
	exits(2, "tdump", "15432", "pg_dump -d \"$TEST_DATA_CONNINFO\"");
	exits(1, "tverify", "FAIL  pg_dump", "TEST_DATA_CONNINFO");
	exits(2, "trefresh", "TEST_DATA_CONNINFO");
	ok("test ! -e migrated");
	configure(recipe());
	exits(0, "tdump --check --force && tverify",
	      ok("pg_dump --version | sed -E 's/[^0-9]*([0-9]+).*/version \\1 fits/'"));
	exits(0, "trefresh && cat $SCHEMA", "n integer", "03:04:00+00");
}

Test(pg_dump, the_container_gets_the_password_in_its_environment_only)
{
	const char *password;

	write_file("tdata.conf", "[commands]\nmigrate = psql -c 'CREATE TABLE t ()'\n");
	ok("tinit && tdump");
	map_the_port();
	unsetenv("TEST_DATA_SANDBOX_URL");
	ok("trun --sandbox --tcp -- env >~/env");
	password = ok("sed -n 's/^PGPASSWORD=//p' ~/env | grep .");
	setenv("INNER_HOST", ok("sed -n 's/^PGHOST=//p' ~/env"), 1);
	setenv("INNER_PORT", ok("sed -n 's/^PGPORT=//p' ~/env"), 1);
	configure(text("[database]\n%s\nsandbox_url = host=%s port=%s user=%s dbname=sandbox", recipe(),
	               variable("INNER_HOST"), variable("INNER_PORT"),
	               ok("sed -n 's/^PGUSER=//p' ~/env")));
	exits(2, "tdump", "no password supplied");
	ok(text("umask 77 && echo '*:*:*:*:%s' >~/.pgpass", password));
	lacks(ok("tdump -v --check --force 2>&1 && grep TimeZone ~/arguments"), password);
}

Test(pg_dump, a_command_may_have_options_of_its_own)
{
	sandbox_of("CREATE SCHEMA app; CREATE TABLE app.t ()");
	configure("[database]\npg_dump = pg_dump --schema=app\n[commands]\nmigrate = true");
	exits(0, "tverify", "ok    pg_dump");
	ok("trefresh --check");
}
