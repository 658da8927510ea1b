#include "support/team.h"

TestSuite(refresh, PROJECT);
TestSuite(long_refresh, PROJECT);

static void start(void)
{
	configure("[dump]\ndont_dump_these_tables = settings\n[commands]\nmigrate = psql -Xq -1 -v "
	          "ON_ERROR_STOP=1 -f next.sql");
	write_file("next.sql", "ALTER TABLE posts ADD IF NOT EXISTS slug text; UPDATE posts SET slug = "
	                       "title; UPDATE authors SET name = upper(name)");
	sandbox_of(fixture("blog.sql"));
}

Test(refresh, migrates_whichever_is_ahead)
{
	start();
	sql("$SANDBOX",
	    "INSERT INTO authors (name) VALUES ('undumped'); INSERT INTO settings VALUES ('kept')");
	exits(0, "git init -q && trefresh --commit",
	      "the schema differs\npublic.authors: 1 added, 2 changed\npublic.posts: column slug added",
	      "committed");
	equal(sql("$SANDBOX", "SELECT max(name), (SELECT count(*) FROM settings) FROM authors"),
	      "UNDUMPED|1");
	exits(0, "tdump --check && trefresh", "the dump is up to date");
	exits(0, "sed -i s/BOB/pulled/ $DATA && trefresh && tdump --check && cat $DATA", "PULLED");
	sql("$SANDBOX", "DELETE FROM posts");
	exits(2, "sed -i s/PULLED/again/ $DATA && trefresh",
	      "both the sandbox and the files have changed", "--merge");
	exits(0, "tdb drop -f && trefresh && cat $DATA", "AGAIN");
}

Test(refresh, a_failed_migration_changes_nothing)
{
	const char *before;

	start();
	before = fingerprint("$SANDBOX");
	configure("migrate = psql -c 'DELETE FROM posts'; echo it went wrong; exit 4");
	exits(2, "cp -r test ../before && trefresh", "it went wrong", "failed with status 4",
	      "as they were");
	ok("diff -r test ../before");
	equal(fingerprint("$SANDBOX"), before);
}

Test(refresh, a_pg_dump_that_cannot_work_is_found_before_any_migration)
{
	static const char *const commands[] = {"trefresh", "trefresh --check", "tdump --merge"};
	static const char *const faults[][2] = {
	    {"./no-such-pg_dump", "not found"},
	    {"echo 'pg_dump (PostgreSQL) 9.6'", "is version 9, older than the server's"},
	    {"pg_dump \"$@\" --dbname=no_such_database #", "does not exist"},
	    {"true", "printed nothing"}};

	start();
	configure("migrate = touch migrated");
	for (size_t i = 0; i < TD_COUNT(faults); i++) {
		configure(text("[database]\npg_dump = %s", faults[i][0]));
		for (size_t j = 0; j < TD_COUNT(commands); j++)
			exits(2, commands[j], faults[i][1], "in tdata.conf");
		ok("test ! -e migrated");
	}
}

Test(refresh, so_it_is_before_a_merge_is_redone)
{
	start_team("CREATE TABLE notes (id serial PRIMARY KEY, body text)", true);
	on("rows");
	edit("INSERT INTO notes (body) VALUES ('hi')");
	on("main");
	write_file("m/2.sql", "UPDATE notes SET body = upper(body)");
	ok("trefresh && git add . && git commit -qm shout && git merge --no-edit rows");
	configure("migrate = touch migrated\n[database]\npg_dump = ./no-such-pg_dump");
	exits(1, "tverify", "FAIL  merge", "not found");
	exits(2, "trefresh --check", "not found");
	exits(2, "trefresh", "not found");
	ok("test ! -e migrated");
}

Test(refresh, check_needs_no_sandbox_and_writes_nothing)
{
	start();
	exits(1, "tdb drop && cp -r test ../before && trefresh --check", "public.authors: 2 changed",
	      "would change");
	exits(0, "diff -r test ../before && tdb drop && trefresh && trefresh --check", "does not exist",
	      "up to date");
}

Test(long_refresh, pending_migrations_are_pointed_out)
{
	static const char *const tools[][4] = {
	    {"schema_migrations (version text)", "('20240101')", "m/20240101_a.rb m/README",
	     "m/20240202_b.rb"},
	    {"schema_migrations (version int8, dirty bool)", "(2, false)",
	     "m/001_a.up.sql m/002_b.up.sql m/009_c.down.sql", "m/003_c.up.sql"},
	    {"knex_migrations (id int, name text)", "(2, '1_a.js')", "m/1_a.js", "m/2_b.js"},
	    {"_prisma_migrations (migration_name text)", "('2024_init')",
	     "m/2024_init m/migration_lock.toml", "m/2025_next"},
	    {"flyway_schema_history (version text, script text)", "('1', 'V1__a.sql')", "m/V1__a.sql",
	     "m/V1.1__b.sql"},
	    {"__diesel_schema_migrations (version text)", "('20240101000000')", "m/2024-01-01-000000_a",
	     "m/2024-02-01-000000_b"},
	    {"django_migrations (app text, name text)", "('shop', '0001_initial')",
	     "shop/m/0001_initial.py shop/m/__init__.py", "blog/m/0001_initial.py"},
	    {"alembic_version (version_num text)", "('b')", "m/a.py m/b.py", "m/c.py"},
	};

	configure("[commands]\nmigrations_path = m");
	write_file("$SCHEMA", "CREATE TABLE t ();");
	for (size_t i = 0; i < TD_COUNT(tools); i++) {
		const char *make =
		    "p=None; for f in %s; do mkdir -p $(dirname $f); n=$(basename $f .py); "
		    "printf \"revision: str = '$n'\\ndown_revision = $p\\n\" >$f; p=\"'$n'\"; done";
		const char *load = i == 6 ? "tload -f -c 'migrations_path=*/m'" : "tload -f";

		ok(text("rm -rf m shop blog; echo 'CREATE TABLE %s;' >$SCHEMA; echo '-- none' >$DATA",
		        tools[i][0]));
		ok(text("echo \"INSERT INTO $(cut -d' ' -f3- $SCHEMA | sed -E 's/ (text|int8?|bool)|;//g') "
		        "VALUES %s;\" >$NON_TEST",
		        tools[i][1]));
		ok(text(make, tools[i][2]));
		equal(run(load).err, "");
		ok(text(make, text("%s %s", tools[i][2], tools[i][3])));
		exits(0, load, "warning: the dump has not been through 1 migration: ", "tdata refresh");
	}
	exits(0, "tverify", "warn  migrations");
	configure("pending_migrations = psql -Xc 'TABLE wanted'");
	exits(0, "tload", "says that the dump is behind", "\"wanted\" does not exist");
}
