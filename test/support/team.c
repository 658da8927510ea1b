#include "support/team.h"

void start_team(const char *migration, bool id_ranges)
{
	configure(text("[dump]\nid_ranges = %d\n[commands]\nmigrate = sh migrate", id_ranges));
	write_file("migrate",
	           "{ echo 'SET client_min_messages = error; CREATE TABLE IF NOT EXISTS "
	           "schema_migrations (version text PRIMARY KEY);'\n"
	           "for f in m/*.sql; do\n"
	           "  printf '%s\\n' \"SELECT NOT EXISTS (SELECT FROM schema_migrations WHERE version "
	           "= '$f') AS pending \\\\gset\" '\\if :pending' \\\n"
	           "    \"\\\\i $f\" \"INSERT INTO schema_migrations VALUES ('$f');\" '\\endif'\n"
	           "done; } | psql -Xq1 -o /dev/null -v ON_ERROR_STOP=1 -f -\n");
	write_file("m/1.sql", migration);
	ok("git init -q && tinit && tdump && git add . && git commit -qm start");
}

void on(const char *branch)
{
	ok(text("{ git checkout -q %s || git checkout -qb %s main; } && tload -f", branch, branch));
}

void edit(const char *statements)
{
	sql("$SANDBOX", statements);
	ok("tdump --commit");
}

void migrate(const char *name, const char *statements)
{
	write_file(text("m/%s.sql", name), statements);
	ok(text("trefresh && git add . && git commit -qm %s", name));
}
