/* A database's settings and locale travel with the dump. */
#include "support/e2e.h"

TestSuite(properties, PROJECT);
TestSuite(long_properties, PROJECT);
TestSuite(pg18_properties, PROJECT);

static void alter(const char *database, const char *how)
{
	sql("postgres", text("ALTER DATABASE %s %s", variable(database), how));
}

static const char answers[] = "SELECT at::date, current_setting('app.motto'), (SELECT day FROM "
                              "days), (SELECT n FROM hooked) FROM mails WHERE a = 'ann@x'";

static void start(void)
{
	dump_of("CREATE SCHEMA \"my, ext\"; CREATE EXTENSION citext SCHEMA \"my, ext\"; CREATE TABLE "
	        "hooked (n text);"
	        "CREATE TABLE mails (a \"my, ext\".citext PRIMARY KEY, at timestamptz); INSERT INTO "
	        "mails VALUES ('Ann@x', '2024-01-01 20:00Z');"
	        "CREATE MATERIALIZED VIEW days AS SELECT at::date AS day FROM mails");
	alter("ORIGIN", "SET search_path = public, 'my, ext'");
	alter("ORIGIN", "SET timezone = 'Asia/Tokyo'");
	alter("ORIGIN", "SET app.motto = E'it''s\\n; -- so'");
	sql("$ORIGIN", "REFRESH MATERIALIZED VIEW days");
	ok("tdump -d $ORIGIN");
}

Test(properties, settings_reach_every_database)
{
	static const char right[] = "2024-01-02|it's\n; -- so|2024-01-02|";

	start();
	equal(ok("sed -n 3,5p $SCHEMA"), "-- setting: app.motto = E'it''s\\n; -- so'\n"
	                                 "-- setting: search_path = 'public, \"my, ext\"'\n"
	                                 "-- setting: timezone = 'Asia/Tokyo'");
	check_round_trip();
	equal(sql("$SANDBOX", answers), right);
	write_file("hook.sql", "INSERT INTO hooked VALUES (current_setting('timezone'))");
	configure("[test]\nisolation = commit\nafter_test_data_load = hook.sql");
	ok("trun -- true");
	equal(sql("$TEST", answers), text("%sAsia/Tokyo", right));
	equal(sql(ok("tdb url --test --worker 1"), answers), text("%sAsia/Tokyo", right));
	/* What a test sets does not outlive its run. */
	alter("TEST", "SET timezone = 'UTC'");
	equal(ok("trun -- psql -XAtc 'SHOW timezone'"), "Asia/Tokyo");
}

Test(properties, a_migration_sees_the_settings_and_changes_them)
{
	start();
	write_file("migrate.sql", "INSERT INTO hooked VALUES (current_setting('timezone')); ALTER "
	                          "DATABASE :DBNAME RESET timezone;"
	                          "ALTER ROLE CURRENT_USER IN DATABASE :DBNAME SET work_mem = '7MB'");
	configure("[commands]\nmigrate = psql -Xqf migrate.sql");
	ok("tload && cp -r test before && trefresh && tdump --check --force");
	contains(ok("cat $SCHEMA"), "-- setting for CURRENT_USER: work_mem = '7MB'");
	equal(sql("$SANDBOX",
	          "SELECT n, current_setting('timezone') = n, current_setting('work_mem') FROM hooked"),
	      "Asia/Tokyo|f|7MB");
	/* Another branch has its own, or none. */
	ok("cp -r before/* test && tload && tdump --check --force");
	ok("trun -- true && sed -i '/^-- setting/d' $SCHEMA && tload && tdump --check --force");
	lacks(ok("trun -- psql -XAtc 'SHOW timezone'"), "Tokyo");
}

Test(properties, a_migration_may_name_the_sandbox)
{
	sandbox_of("CREATE TABLE t ()");
	configure("[commands]\nmigrate = psql -Xc \"ALTER DATABASE $SANDBOX SET app.z = '1'\"");
	exits(1, "trefresh --check", "schema");
	equal(sql("$SANDBOX", "SELECT current_setting('app.z', true)"), "");
	contains(ok("trefresh && cat $SCHEMA"), "-- setting: app.z = '1'");
	equal(sql("$SANDBOX", "SHOW app.z"), "1");
}

Test(long_properties, a_redone_merge_keeps_a_setting)
{
	write_file("migrate",
	           "for n in m/*; do psql -Xqc \"CREATE TABLE IF NOT EXISTS t${n#m/} ();"
	           "INSERT INTO schema_migrations VALUES ('${n#m/}') ON CONFLICT DO NOTHING\"; done");
	configure("[commands]\nmigrate = sh migrate");
	sandbox_of("CREATE TABLE schema_migrations (version text PRIMARY KEY)");
	ok("step() { touch m/$1 && trefresh && git add . && git commit -m $1; }; mkdir m && git init "
	   "&& tinit && step 1 &&"
	   "git checkout -b other && step 2 && git checkout main && tload &&"
	   "psql -Xc \"ALTER DATABASE $SANDBOX SET app.b = '1'\" postgres && step 3 && git merge "
	   "other");
	contains(exits(0, "trefresh && cat $SCHEMA", "in a scratch database"), "app.b");
}

Test(properties, names_and_values_need_not_be_ascii)
{
	ok("createdb -T template0 -E LATIN1 $ORIGIN");
	sql("$ORIGIN", text("CREATE TABLE \"é\" (); ALTER TABLE \"é\" OWNER TO pg_monitor; ALTER "
	                    "DATABASE %s SET app.n = 'é'",
	                    variable("ORIGIN")));
	ok("tdump -d $ORIGIN && sed -i 's/pg_monitor/gone/' $SCHEMA && tload && trefresh && tdump "
	   "--check --force && trun -- true");
	equal(sql("$TEST", "SHOW app.n"), "é");
}

Test(properties, a_setting_is_work_to_dump)
{
	sandbox_of(fixture("blog.sql"));
	ok("tdump");
	alter("SANDBOX", "SET app.jwt_secret = 'hush'");
	exits(2, "tdb drop", "undumped changes");
	exits(0, "tdump", "named like a secret");
	ok("tdb drop");
}

Test(properties, what_a_role_may_not_set_stays_in_the_file)
{
	start();
	alter("ORIGIN", "SET log_statement = 'ddl'");
	ok("tdump -d $ORIGIN && sed -i \"3a -- setting: array_nulls = 'hush'\\n-- setting: "
	   "from_the_future = 'on'\" $SCHEMA");
	become_owner();
	configure("[commands]\nmigrate = psql -Xc 'CREATE TABLE zones ()'");
	lacks(exits(0, "cp $SCHEMA stated && tload 2>&1", "the setting log_statement is left out",
	            "the setting from_the_future is left out", "the setting array_nulls is left out"),
	      "hush");
	equal(sql("$SANDBOX", "SHOW timezone"), "Asia/Tokyo");
	ok("tdump --check && trefresh && tdump --force");
	equal(ok("grep '^-- setting' $SCHEMA"), ok("grep '^-- setting' stated"));
	alter("SANDBOX", "SET array_nulls = off");
	equal(ok("tdump -q && grep array_nulls $SCHEMA"), "-- setting: array_nulls = 'off'");
}

Test(properties, a_database_that_is_not_ours_keeps_its_record_in_the_checkout)
{
	start();
	ok("createuser $OWNER && createdb $SANDBOX && psql -Xc \"GRANT ALL ON DATABASE $SANDBOX TO "
	   "$OWNER; GRANT ALL ON SCHEMA public TO PUBLIC\" $SANDBOX");
	alter("SANDBOX", "SET work_mem = '7MB'");
	setenv("PGUSER", variable("OWNER"), 1);
	exits(0, "cp $SCHEMA stated && tload", "the setting timezone is left out");
	equal(ok("tdump -q --force && grep '^-- setting' $SCHEMA"), ok("grep '^-- setting' stated"));
}

Test(properties, merge_line_by_line)
{
	static const char sides[] = "sed \"2a -- setting: b = '1'\" $SCHEMA >base;"
	                            "sed \"3a -- setting: c = '1'\" base | sed 's/^RESET/ALTER TABLE "
	                            "public.t OWNER TO ann;\\n&/' >ours;"
	                            "sed \"3s/b = '1'/a = '1'/\" base >theirs;";

	dump_of("CREATE TABLE t ()");
	equal(ok(text("%s tmerge -q base ours theirs && grep '^-- setting' ours", sides)),
	      "-- setting: a = '1'\n-- setting: c = '1'");
	exits(1, text("%s sed -i \"3s/a = '1'/c = '2'/\" theirs; tmerge base ours theirs", sides),
	      "the schema, setting: c: ");
	exits(1,
	      text("%s sed -i 's/^RESET/ALTER TABLE public.t OWNER TO bob;\\n&/' theirs; tmerge base "
	           "ours theirs",
	           sides),
	      "ALTER TABLE public.t OWNER TO: ");
}

Test(properties, bad_lines_are_named)
{
	static const char *const lines[] = {"-- setting: timezone = UTC", "-- setting for: a = 'b'",
	                                    "-- setting: a = 'b'; DROP TABLE posts",
	                                    "-- locale: LC_COLLATE 'C'",
	                                    "-- locale: LC_COLLATE 'C' LC_CTYPE 'C' TEMPLATE postgres"};

	dump_of(fixture("blog.sql"));
	for (size_t i = 0; i < TD_COUNT(lines); i++) {
		write_file("line", text("%s\n", lines[i]));
		exits(2, "sed '2r line' $SCHEMA >bad.sql && tload -c schema_dump_path=bad.sql",
		      "bad.sql:3: cannot read the database's");
	}
	write_file("line", "-- setting: app.n = 'Zo\xeb'\n");
	exits(2, "sed '2r line' $SCHEMA >bad.sql && tload -c schema_dump_path=bad.sql",
	      "bad.sql:3: the setting is not UTF-8");
	ok("sed -i -e \"2a -- setting: app.n = '1' \" -e '1,2s/$/ /' $SCHEMA && tload");
	equal(sql("$SANDBOX", "SHOW app.n"), "1");
}

static const char sorted[] = "SELECT string_agg(w, ',' ORDER BY w), upper('é') FROM words";

static void check_locale(const char *options, const char *line, const char *answer)
{
	ok(text("dropdb --if-exists $ORIGIN && psql -Xc \"CREATE DATABASE $ORIGIN TEMPLATE template0 "
	        "%s\" postgres",
	        options));
	sql("$ORIGIN", "CREATE TABLE words (w text); INSERT INTO words VALUES ('a'), ('B'), ('c')");
	equal(ok("tdump -q --force -d $ORIGIN && sed -n 3p $SCHEMA"), text("-- locale: %s", line));
	equal(run("tload -q --force && tload -q --test --isolation=commit && tdump -q --check --force")
	          .err,
	      "");
	equal(sql("$SANDBOX", sorted), answer);
	equal(sql(ok("tdb url --test --worker 1"), sorted), answer);
}

Test(properties, the_locale_reaches_every_database)
{
	check_locale("LOCALE 'C.utf8'", "LC_COLLATE 'C.UTF-8' LC_CTYPE 'C.UTF-8'", "B,a,c|É");
	if (server_major() >= 15)
		check_locale("LOCALE_PROVIDER icu ICU_LOCALE 'en-US'",
		             "LC_COLLATE 'C' LC_CTYPE 'C' ICU_LOCALE 'en-US'", "a,B,c|É");
	/* It goes with the files that stated it. */
	ok("sed -i 3d $SCHEMA && tload && tload --test --isolation=commit && tdump --check --force");
	equal(sql("$TEST", sorted), "B,a,c|é");
}

Test(pg18_properties, rules_and_the_builtin_provider_travel)
{
	check_locale("LOCALE_PROVIDER icu ICU_LOCALE 'en-US' ICU_RULES '&c < a'",
	             "LC_COLLATE 'C' LC_CTYPE 'C' ICU_LOCALE 'en-US' ICU_RULES '&c < a'", "B,c,a|É");
	exits(0, "tload -d \"port=5002 dbname=$SANDBOX\"", "the dump's locale is left out",
	      "This database has: LC_COLLATE 'C' LC_CTYPE 'C' ICU_LOCALE 'en-US'");
	check_locale("LOCALE_PROVIDER builtin BUILTIN_LOCALE 'C.UTF-8'",
	             "LC_COLLATE 'C' LC_CTYPE 'C' BUILTIN_LOCALE 'C.UTF-8'", "B,a,c|É");
	exits(0, "export PGPORT=5002; tload && tdump --check --force",
	      "This database has: LC_COLLATE 'C.UTF-8'");
}

Test(properties, a_locale_that_the_server_lacks_stays_in_the_file)
{
	dump_of(fixture("blog.sql"));
	exits(
	    0,
	    "sed -i \"2a -- locale: LC_COLLATE 'xx_YY.UTF-8' LC_CTYPE 'xx_YY.UTF-8'\" $SCHEMA && tload",
	    "the dump's locale is left out");
	configure("[commands]\nmigrate = psql -Xc 'CREATE TABLE zones ()'");
	contains(ok("tdump --check && trefresh && tdump --force && cat $SCHEMA"), "xx_YY");
}

Test(properties, only_new_projects_state_the_servers_own_locale)
{
	sandbox_of(fixture("blog.sql"));
	lacks(ok("tdump --force && cat $SCHEMA"), "locale");
	contains(ok("tdump -c keep_locale=true && tload -f && tdump -f && cat $SCHEMA"),
	         "-- locale: LC_COLLATE 'C' LC_CTYPE 'C'\n");
	contains(ok("mkdir ../new && cd ../new && tinit -d $OTHER && tdump && cat $SCHEMA"),
	         "-- locale: ");
}

/* As a release left it: the files state nothing, and the records lack what is newer. */
Test(properties, an_upgrade_adds_only_the_newly_kept_facts)
{
	sandbox_of(fixture("blog.sql"));
	alter("SANDBOX", "SET timezone = 'Asia/Tokyo'");
	ok("sed -i 's/ further_schema=[0-9a-f]*//' .tdata/step-* && cp -r test before");
	exits(0, "tverify && tload", "up to date");
	equal(ok("tload -q --force && tdump -q && diff -r before test | grep '^[<>]'; true"),
	      "> -- setting: timezone = 'Asia/Tokyo'");
}

Test(properties, a_sandbox_that_a_release_loaded_lacks_them)
{
	sandbox_of("CREATE TABLE t (n int)");
	ok("sed -i \"2a -- setting: app.b = '1'\" $SCHEMA && tload");
	alter("SANDBOX", "RESET ALL");
	ok("sed -i 's/ further_schema=[0-9a-f]*//' .tdata/step-*");
	exits(1, "tverify", "the sandbox is behind");
	sql("$SANDBOX", "INSERT INTO t VALUES (1)");
	exits(2, "tdump", "--merge");
	ok("tdump --merge");
	equal(sql("$SANDBOX", "SELECT n, current_setting('app.b') FROM t"), "1|1");
}
