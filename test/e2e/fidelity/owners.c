/* Who owns an object decides what it may see, so owners travel. */
#include "support/e2e.h"

TestSuite(owners, PROJECT);

/* Roles belong to the server, so each test has its own: $OTHER owns things, and $OWNER loads. */
static const char *guarded_docs(void)
{
	return text(
	    "CREATE TABLE docs (id int PRIMARY KEY); INSERT INTO docs VALUES (1), (2);"
	    "ALTER TABLE docs ENABLE ROW LEVEL SECURITY; CREATE POLICY one ON docs USING (id = 1);"
	    "CREATE VIEW api AS TABLE docs; CREATE MATERIALIZED VIEW copied AS TABLE docs WITH NO DATA;"
	    "CREATE FUNCTION counted(least_id int) RETURNS bigint SECURITY DEFINER LANGUAGE sql"
	    " AS 'SELECT count(*) FROM public.docs WHERE id >= least_id';"
	    "CREATE TABLE crates (id serial PRIMARY KEY); INSERT INTO crates DEFAULT VALUES;"
	    "GRANT SELECT ON docs TO %1$s; ALTER VIEW api OWNER TO %1$s; ALTER TABLE crates OWNER TO "
	    "%1$s;"
	    "ALTER FUNCTION counted OWNER TO %1$s; ALTER MATERIALIZED VIEW copied OWNER TO %1$s;"
	    "REFRESH MATERIALIZED VIEW copied; GRANT SELECT ON crates TO CURRENT_USER",
	    variable("OTHER"));
}

static const char seen[] = "SELECT (SELECT count(*) FROM api), counted(0), count(*) FROM copied";

static void start(void)
{
	ok("createuser $OTHER");
	dump_of(guarded_docs());
}

Test(owners, reach_sandbox_tests_and_workers)
{
	start();
	check_round_trip();
	equal(ok("grep -c 'OWNER TO' $SCHEMA"), "5");
	lacks(ok("cat $SCHEMA"), "postgres");
	equal(sql("$SANDBOX", seen), "1|1|1");
	ok("tload --test --isolation=commit");
	equal(sql(ok("tdb url --test --worker 1"),
	          text("DELETE FROM docs; SELECT tdata.reset(); %s", seen)),
	      "1|1|1");
	equal(ok(text("tload --print | trun -- psql -XAtq -v ON_ERROR_STOP=1 -c BEGIN -f - -c '%s' | "
	              "tail -n 1",
	              seen)),
	      "1|1|1");
	sql("$SANDBOX", "ALTER VIEW api OWNER TO CURRENT_USER");
	exits(2, "tdb drop", "Its schema has changed");
	equal(ok("tdump -q && grep -c 'OWNER TO' $SCHEMA"), "4");
}

Test(owners, are_set_by_a_member_who_is_no_superuser)
{
	start();
	ok("createuser --createdb $OWNER && psql -Xc \"GRANT $OTHER TO $OWNER\" postgres");
	setenv("PGUSER", variable("OWNER"), 1);
	equal(run("tload -q").err, "");
	equal(sql("$SANDBOX", seen), "1|1|1");
	ok("tdump --check --force");
}

static void check_kept(const char *dump)
{
	ok("cp $SCHEMA stated");
	sql("$SANDBOX", "CREATE TABLE zones ()");
	ok(dump);
	equal(ok("diff stated $SCHEMA | grep -c '^<'; grep -c zones $SCHEMA"), "0\n1");
}

Test(owners, stay_in_the_file_of_one_who_may_not_set_them)
{
	start();
	become_owner();
	exits(0, "tload",
	      text("the owner %s is left out for 5 objects, such as FUNCTION public.counted",
	           variable("OTHER")),
	      text("GRANT %s TO %s;", variable("OTHER"), variable("OWNER")));
	exits(0, "tdump --check && tverify && trun -- true", "is left out");
	configure("[commands]\nmigrate = true");
	check_kept("trefresh");
	equal(ok("rm -r .tdata; tdump -q --force && grep -c 'OWNER TO' $SCHEMA"), "5");
	sql("$SANDBOX", "ALTER VIEW api RENAME TO renamed");
	exits(0, "tdump", "the schema file loses \"ALTER TABLE public.api OWNER TO");
	ok("PGUSER=postgres tload -d ${ID}_mate");
}

Test(owners, stay_in_the_file_of_the_role_that_is_named)
{
	start();
	ok("psql -Xc \"ALTER ROLE $OTHER CREATEDB\" postgres");
	setenv("PGUSER", variable("OTHER"), 1);
	equal(run("tload -q").err, "");
	check_kept("tdump");
}

Test(owners, a_missing_role_is_made_on_the_embedded_server_only)
{
	dump_of("CREATE VIEW v AS SELECT 1; ALTER VIEW v OWNER TO pg_monitor");
	exits(0, "sed -i \"s/pg_monitor/$OTHER/\" $SCHEMA && tload",
	      text("CREATE ROLE %s NOLOGIN;", variable("OTHER")));
	equal(ok("rm tdata.conf && tload -q && tdb shell -- -XAtc \"SELECT viewowner FROM pg_views "
	         "WHERE viewname = 'v'\""),
	      variable("OTHER"));
	exits(2, "sed -i 's/public.v OWNER/public.w OWNER/' $SCHEMA && tload",
	      "schema.sql:13: relation \"public.w\" does not exist");
}

Test(owners, the_usual_owner_is_whoever_loads)
{
	ok("createuser $OTHER");
	dump_of(
	    text("CREATE TABLE audit (n int); INSERT INTO audit VALUES (1), (2); REVOKE UPDATE ON "
	         "audit FROM CURRENT_USER;"
	         "CREATE TABLE own (n int); ALTER TABLE own ENABLE ROW LEVEL SECURITY;"
	         "CREATE POLICY mine ON own TO %1$s, CURRENT_USER USING (n > 0 AND n < 9 AND n <> 5);"
	         "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO %1$s",
	         variable("OTHER")));
	lacks(ok("cat $SCHEMA"), "postgres");
	become_owner();
	ok("tload && tdump --check");
	equal(sql("$SANDBOX", text("CREATE TABLE later (); SELECT has_table_privilege('%s', 'later', "
	                           "'SELECT'), has_table_privilege('audit', 'UPDATE'),"
	                           "current_user = ANY (roles) FROM pg_policies",
	                           variable("OTHER"))),
	      "t|f|t");
}

Test(owners, an_application_keeps_its_rights_when_another_role_dumps)
{
	ok("createuser $OWNER && createdb -O $OWNER $SANDBOX");
	sql("$SANDBOX",
	    text("CREATE TABLE t AS SELECT 1 AS n; GRANT SELECT ON t TO %1$s; ALTER TABLE t ENABLE ROW "
	         "LEVEL SECURITY;"
	         "CREATE POLICY p ON t TO %1$s USING (true); SET ROLE %1$s; CREATE TABLE own ()",
	         variable("OWNER")));
	equal(ok("tdump -q && tload -qf && psql -XAtU $OWNER -c 'TABLE t' $SANDBOX"), "1");
}

Test(owners, an_administrators_database_changes_nobody)
{
	dump_of(fixture("blog.sql"));
	ok("createuser $OWNER && createdb $SANDBOX && psql -Xc \"GRANT ALL ON DATABASE $SANDBOX TO "
	   "$OWNER; GRANT ALL ON SCHEMA public TO PUBLIC\" $SANDBOX");
	equal(
	    ok("PGUSER=$OWNER tload -q && PGUSER=$OWNER tdump -q --force; grep -c OWNER $SCHEMA; true"),
	    "0");
	/* The other way round: the database is the application's, and a superuser loads. */
	ok("dropdb $SANDBOX && tload && psql -Xc \"ALTER DATABASE $SANDBOX OWNER TO $OWNER\" postgres");
	configure("[commands]\nmigrate = psql -Xc 'CREATE TABLE IF NOT EXISTS more ()'");
	equal(ok("tload -q --force && trefresh -q && tdump -q --force; grep -c OWNER $SCHEMA; true"),
	      "0");
}
