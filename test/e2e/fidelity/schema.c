/* schema.sql changes when the schema does, and only then. */
#include "support/e2e.h"

TestSuite(schema, PROJECT);
TestSuite(pg18_mixed, PROJECT);

Test(schema, no_change_goes_unseen)
{
	const char *role = variable("OTHER");
	const char *const changes[] = {
	    ("ALTER TABLE t RENAME lat TO x; ALTER TABLE t RENAME lng TO lat; "
	     "ALTER TABLE t RENAME x TO lng"),
	    "ALTER TABLE t DROP a; ALTER TABLE t ADD a int",
	    "ALTER TYPE pair DROP ATTRIBUTE a, ADD ATTRIBUTE a int",
	    text("ALTER TABLE t OWNER TO %s", role),
	    text("ALTER ROLE %s RENAME TO %s_2", role, role),
	    text("ALTER ROLE %s_reader RENAME TO %s_3", role, role),
	    "CREATE TYPE shell",
	    "REVOKE EXECUTE ON FUNCTION pg_sleep FROM PUBLIC",
	    "REVOKE SELECT ON pg_catalog.pg_am FROM PUBLIC",
	};

	ok("createuser $OTHER && createuser ${OTHER}_reader");
	sandbox_of(text("CREATE TABLE t (a int, lat int, lng int DEFAULT 0 CHECK (lng <= 90)); CREATE "
	                "TYPE pair AS (a int, b int);"
	                "CREATE POLICY p ON t TO %s_reader USING (true)",
	                role));
	for (size_t i = 0; i < TD_COUNT(changes); i++) {
		sql("$SANDBOX", changes[i]);
		exits(0, text("tdump | grep schema.sql # %s", changes[i]), " changed");
	}
	ok("tdump --check --force");
}

Test(schema, a_swap_from_before_an_upgrade_is_seen)
{
	sandbox_of("CREATE TABLE t (lat int, lng int DEFAULT 0)");
	sql("$SANDBOX", "ALTER TABLE t RENAME lat TO x; ALTER TABLE t RENAME lng TO lat; ALTER TABLE t "
	                "RENAME x TO lng");
	contains(ok("sed -i 's/ further_schema=[0-9a-f]*//' .tdata/step-* && tdump --data-only && "
	            "tdump && cat $SCHEMA"),
	         "lat integer DEFAULT 0");
}

/* The lines of schema.sql that a change of the sandbox takes out, and puts in. */
static const char *diff_after(const char *change, const char *dump)
{
	ok("cp $SCHEMA before");
	sql("$SANDBOX", change);
	ok(dump);
	return run("diff before $SCHEMA | grep '^[<>] .'").out;
}

Test(schema, keeps_its_spelling_around_a_change)
{
	dump_of("CREATE TABLE a (id int NOT NULL, n int); CREATE TABLE b (z int) INHERITS (a); ALTER "
	        "TABLE b ALTER n SET NOT NULL;"
	        "CREATE VIEW v AS SELECT id FROM a; ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO "
	        "PUBLIC");
	ok("sed -i 's/ SELECT \\(a.\\)\\?id/ SELECT  id/; s/TABLES *TO/TABLES   TO/; s/id integer "
	   "NOT/id int4 NOT/' $SCHEMA");
	ok("tload && tdump --check && tverify && tdiff");
	equal(diff_after("ALTER TABLE a ADD x int", "tdump"),
	      "<     n integer\n>     n integer,\n>     x integer");
	equal(diff_after("ALTER DEFAULT PRIVILEGES REVOKE SELECT ON TABLES FROM PUBLIC", "tdump"),
	      "< ALTER DEFAULT PRIVILEGES FOR ROLE CURRENT_USER GRANT SELECT ON TABLES   TO PUBLIC;");
	exits(1, "tdump --check --force", "would be changed");
}

Test(schema, a_plain_addition_needs_no_scratch_database)
{
	sandbox_of(fixture("blog.sql"));
	configure("[database]\npg_dump = echo >>runs; pg_dump");
	sql("$SANDBOX", "ALTER TABLE posts ADD x int UNIQUE; CREATE TABLE m (id serial)");
	equal(ok("tdump -q && wc -l <runs"), "1");
	sql("$SANDBOX", "ALTER TABLE posts DROP x");
	equal(ok("tdump -q && wc -l <runs"), "3");
}

Test(schema, a_spelling_is_no_conflict_with_the_files)
{
	dump_of("CREATE VIEW v AS SELECT 1 AS n");
	ok("sed -i 's/SELECT 1/SELECT  1/' $SCHEMA && tload && sed -i 's/SELECT  1/SELECT  2/' "
	   "$SCHEMA");
	sql("$SANDBOX", "CREATE TABLE t ()");
	contains(ok("tdump --merge && cat $SCHEMA"), "SELECT  2");
	equal(sql("$SANDBOX", "SELECT n, (SELECT count(*) FROM t) FROM v"), "2|0");
}

Test(schema, never_keeps_a_spelling_that_means_something_else)
{
	dump_of("CREATE TABLE a (id int); CREATE TABLE b (id int)");
	ok("sed -i 's/^RESET/ALTER TABLE public.a ADD c int;\\n\\nALTER TABLE public.b ADD c "
	   "int;\\n\\n&/' $SCHEMA && tload");
	sql("$SANDBOX", "ALTER TABLE a DROP c");
	equal(ok("tdump -q && tload -qf && grep 'ADD c' $SCHEMA"), "ALTER TABLE public.b ADD c int;");
	equal(sql("$SANDBOX", "SELECT attrelid::regclass FROM pg_attribute WHERE attname = 'c'"), "b");
	/* Kept there, the row would be loaded twice. */
	ok("sed -i 's/^RESET/INSERT INTO public.a VALUES (1);\\n&/' $SCHEMA && tload && tdump && tload "
	   "--force");
	equal(sql("$SANDBOX", "TABLE a"), "1");
}

/* test/run gives the server under test, 18, the first port, and its peers, 15 and 17, the others.
 */
static const char *const ports[] = {"5001", "5002", "5003"};

static void check_team(const char *author, const char *mate)
{
	static const char not_nulls[] = "SELECT string_agg(attrelid::regclass || '.' || attname, ' ' "
	                                "ORDER BY attrelid::regclass::text, attname) "
	                                "FROM pg_attribute WHERE attnotnull AND attnum > 0 AND "
	                                "attrelid IN (SELECT inhrelid FROM pg_inherits)";
	const char *origin = text("port=%s dbname=%s", author, variable("ORIGIN")), *changed;

	setenv("PGPORT", author, 1);
	dump_of(fixture("spellings.sql"));
	setenv("PGPORT", mate, 1);
	ok("tload --force && tdump --check && tverify && tdiff");
	equal(fingerprint("$SANDBOX"), fingerprint(origin));
	equal(sql("$SANDBOX", not_nulls), sql(origin, not_nulls));
	equal(diff_after("ALTER TABLE users ADD nick text; ALTER TABLE fish ADD gills int", "trefresh"),
	      "<     tags character varying(9)[]\n>     tags character varying(9)[],\n>     nick text\n"
	      "<     fins integer\n>     fins integer,\n>     gills integer");
	lacks(diff_after("ALTER TABLE birds ALTER name DROP NOT NULL; REVOKE ALL ON orders FROM PUBLIC",
	                 "tdump"),
	      "SELECT id");
	changed = sql("$SANDBOX", not_nulls);
	lacks(changed, "birds.name");
	setenv("PGPORT", author, 1);
	ok("tload --force && tdump --check");
	equal(sql("$SANDBOX", not_nulls), changed);
	equal(sql("$SANDBOX", "SELECT has_table_privilege('public', 'orders', 'SELECT')"), "f");
	setenv("PGPORT", ports[0], 1);
}

Test(pg18_mixed, versions_make_no_diff_of_their_own)
{
	configure("[commands]\nmigrate = true");
	for (size_t i = 0; i < TD_COUNT(ports); i++)
		for (size_t j = 0; j < TD_COUNT(ports); j++)
			if (i != j)
				check_team(ports[i], ports[j]);
}
