#include <inttypes.h>

#include "base/hash.h"
#include "support/e2e.h"

TestSuite(dump, PROJECT);

Test(dump, writes_format_1)
{
	sandbox_of(fixture("blog.sql"));
	equal(ok("cat $DATA"), fixture("format1/data.sql"));
	equal(ok("cat $NON_TEST"), fixture("format1/non_test_data.sql"));
	equal(ok("cat $SCHEMA"), fixture("format1/schema.sql"));
}

Test(dump, leaves_unchanged_files_untouched)
{
	const char *before;

	sandbox_of(fixture("blog.sql"));
	before = ok("touch -d 2001-01-01 $SCHEMA $NON_TEST && stat -c '%i %Y' $SCHEMA $NON_TEST");
	sql("$SANDBOX", "INSERT INTO authors (name) VALUES ('cy')");
	equal(ok("cp $DATA old.sql && tdump | tr -s ' '"),
	      "test/support/test_data/schema.sql 2.4 kB unchanged\n"
	      "test/support/test_data/data.sql 6 rows 772 B changed (+12 B): public.authors +1\n"
	      "test/support/test_data/non_test_data.sql 1 row 335 B unchanged");
	equal(ok("stat -c '%i %Y' $SCHEMA $NON_TEST"), before);
	equal(ok("diff old.sql $DATA | grep '^[<>]' || true"),
	      "> , (3, 'cy')\n"
	      "< SELECT pg_catalog.setval('public.authors_id_seq', 2, true);\n"
	      "> SELECT pg_catalog.setval('public.authors_id_seq', 3, true);");
	/* From here on the old file is known by its row hashes in .tdata, unless that is damaged. */
	sql("$SANDBOX", "DELETE FROM posts; UPDATE authors SET name = 'di' WHERE id = 3");
	exits(1, "tdump --check", "public.authors changed, public.posts -3");
	exits(1, "sed -i '$s/ .*//' .tdata/data-tally; tdump --check",
	      "public.authors changed, public.posts -3");
	equal(ok("ls -A test/support/test_data | tr '\\n' ' '"),
	      "data.sql non_test_data.sql schema.sql ");
}

Test(dump, runs_pg_dump_only_after_ddl)
{
	const char *const changes[] = {
	    "ALTER TABLE posts ADD x int",
	    text("ALTER ROLE %s RENAME TO %s_2", variable("OWNER"), variable("OWNER")),
	    "CREATE OR REPLACE AGGREGATE total(int) (sfunc = int4pl, stype = int, initcond = 7)",
	    "CREATE TEXT SEARCH TEMPLATE plain (lexize = dsimple_lexize)",
	    "DROP TEXT SEARCH TEMPLATE plain",
	    "ALTER TABLE posts SET (toast.autovacuum_enabled = off)",
	    "ALTER USER MAPPING FOR PUBLIC SERVER far OPTIONS (ADD a 'b')"};

	sandbox_of(text("%s; CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int);"
	                "CREATE FOREIGN DATA WRAPPER w; CREATE SERVER far FOREIGN DATA WRAPPER w;"
	                "CREATE USER MAPPING FOR PUBLIC SERVER far",
	                fixture("blog.sql")));
	sql("$SANDBOX",
	    text("CREATE ROLE %s; GRANT SELECT ON posts TO %s", variable("OWNER"), variable("OWNER")));
	ok("tdump");
	for (size_t i = 0; i < TD_COUNT(changes); i++) {
		sql("$SANDBOX", changes[i]);
		exits(0, text("tdump | grep schema.sql # %s", changes[i]), " changed");
	}
	ok("tdump --check --force");
	write_file("../bin/pg_dump", text("#!/bin/sh\n[ $1 = --version ] || touch ran\nexec %s \"$@\"",
	                                  ok("command -v pg_dump")));
	setenv("PATH", text("%s/bin:%s", variable("HOME"), variable("PATH")), 1);
	/* Any role made on this server, as other tests do, calls for pg_dump again. */
	ok("chmod +x ../bin/pg_dump; for i in $(seq 20); do rm -f ran; psql -c \"INSERT INTO authors "
	   "(name) "
	   "VALUES ('n$i'); ANALYZE\" $SANDBOX && tdump | grep -q 'authors +1' || exit; test -e ran || "
	   "exit 0; done; false");
	exits(0, "rm $SCHEMA; tdump && test -e ran", "created");
}

/* As a container is, from its image: both lives use the same transaction ids. */
Test(dump, notices_other_ddl_on_a_restored_server)
{
	ok("rm tdata.conf && tdb create && tdb stop && cp -Rp \"$TEST_DATA_HOME\"/*/data ../image");
	ok("tdb shell -- -c 'CREATE TABLE first ()' && tdump && tdb stop");
	ok("cd \"$TEST_DATA_HOME\"/*/data/.. && rm -r data && mv \"$HOME/image\" data");
	contains(ok("tdb shell -- -c 'CREATE TABLE second ()' && tdump && cat $SCHEMA"), "second");
}

Test(dump, finishes_what_an_earlier_release_left_half_done)
{
	sandbox_of(fixture("blog.sql"));
	ok("mv $DATA $(dirname $DATA)/.data.sql.tdata-new && echo old >$DATA");
	write_file(".tdata/renames",
	           text("%016" PRIx64 " %s\n", td_hash(TD_HASH_START, "old\n", 4), variable("DATA")));
	exits(0, "tdump --check", "finished that");
}

Test(dump, check_writes_nothing)
{
	sandbox_of(fixture("blog.sql"));
	ok("tdump --check");
	sql("$SANDBOX", "UPDATE posts SET title = 'x' WHERE id = 1");
	exits(1, "cp -r . ../before && tdump --check", "would be changed", "public.posts changed");
	ok("diff -r . ../before");
	exits(1, "mkdir ../empty && tdump -C ../empty -d $SANDBOX --check --json",
	      "\"status\": \"created\"", "\"rows\": 5");
	equal(ok("ls -A ../empty"), "");
}

Test(dump, sorts_tables_into_files)
{
	static const char *const books[] = {"schema_migrations",
	                                    "ar_internal_metadata",
	                                    "django_migrations",
	                                    "alembic_version",
	                                    "flyway_schema_history",
	                                    "databasechangelog",
	                                    "databasechangeloglock",
	                                    "_prisma_migrations",
	                                    "knex_migrations",
	                                    "knex_migrations_lock",
	                                    "goose_db_version",
	                                    "_sqlx_migrations",
	                                    "__diesel_schema_migrations",
	                                    "countries",
	                                    "log.\"Kept\""};
	const char *script = "CREATE SCHEMA log; CREATE SEQUENCE shared; CREATE TABLE log.lines (id "
	                     "serial, n int DEFAULT nextval('shared'));"
	                     "CREATE TABLE things (n int DEFAULT nextval('shared')); INSERT INTO "
	                     "things DEFAULT VALUES; INSERT INTO log.lines DEFAULT VALUES;"
	                     "CREATE TABLE parts (n int) PARTITION BY LIST (n); CREATE TABLE parts_1 "
	                     "PARTITION OF parts FOR VALUES IN (1);"
	                     "CREATE TABLE parts_2 PARTITION OF parts FOR VALUES IN (2); INSERT INTO "
	                     "parts VALUES (111 / 111), (2);";

	for (size_t i = 0; i < TD_COUNT(books); i++)
		script = text("%sCREATE TABLE %s (id serial); INSERT INTO %s DEFAULT VALUES;", script,
		              books[i], books[i]);
	configure("[dump]\nnon_test_data_tables = countries\nnon_test_data_tables = "
	          "Kept\ndont_dump_these_tables = log.l*, parts_2");
	sandbox_of(script);
	equal(ok("grep -c ^INSERT $NON_TEST; grep -c setval $NON_TEST"), "15\n15");
	equal(
	    ok("grep -E '^(INSERT|SELECT|  \\(|, )' $DATA"),
	    "INSERT INTO public.parts (n) VALUES\n  (1)\nINSERT INTO public.things (n) VALUES\n  (1)\n"
	    "SELECT pg_catalog.setval('public.shared', 2, true);");
	equal(sql("$SANDBOX", "SELECT count(*) FROM log.lines"), "0");
}

Test(dump, warns_of_large_files)
{
	sandbox_of(
	    "CREATE TABLE big (t text); CREATE TABLE small (t text); INSERT INTO small VALUES ('x')");
	sql("$SANDBOX", "INSERT INTO big SELECT repeat('x', 1000) FROM generate_series(1, 900)");
	equal(run("tdump").err, "");
	sql("$SANDBOX", "INSERT INTO big SELECT repeat('x', 1000) FROM generate_series(1, 3500)");
	exits(0, "tdump",
	      "data.sql is 4.4 MB, and grew by 3.5 MB; its largest tables are public.big (4.4 MB), "
	      "public.small (1 B)");
	sql("$SANDBOX", "INSERT INTO big SELECT repeat('x', 1000) FROM generate_series(1, 700)");
	exits(0, "tdump", "warning: test/support/test_data/data.sql is 5.1 MB; its largest",
	      "dont_dump_these_tables");
}

Test(dump, gzips_with_stable_bytes)
{
	configure("[dump]\ndata_dump_path = data.sql.gz\nschema_dump_path = schema.sql.gz");
	sandbox_of(fixture("blog.sql"));
	equal(ok("gzip -dc data.sql.gz"), fixture("format1/data.sql"));
	equal(ok("head -c 10 data.sql.gz | od -An -tx1"), " 1f 8b 08 00 00 00 00 00 00 ff");
	ok("mv data.sql.gz first.gz && tdump && cmp data.sql.gz first.gz");
	equal(fingerprint("$SANDBOX"), fingerprint("$ORIGIN"));
	/* Another zlib may compress the same text differently; that is no change. */
	ok("gzip -dc first.gz | gzip -1 >data.sql.gz && tdump --check");
}

Test(dump, bytes_do_not_depend_on_settings)
{
	sandbox_of(text("%s; ALTER TABLE zoo ALTER moment SET DEFAULT '2020-01-01 00:00+00', ALTER "
	                "bytes SET DEFAULT '\\x00',"
	                "ALTER words SET DEFAULT E'\\\\', ALTER span SET DEFAULT '1 day 2 hours'",
	                fixture("hard.sql")));
	ok("for s in \"TimeZone = 'America/Lima'\" 'DateStyle = German' 'IntervalStyle = sql_standard' "
	   "'extra_float_digits = -5' 'bytea_output = escape' 'quote_all_identifiers = on' "
	   "\"search_path = 'Odd Place', public\" "
	   "'standard_conforming_strings = off' 'client_encoding = LATIN1' 'statement_timeout = 30' "
	   "'array_nulls = off' "
	   "'idle_in_transaction_session_timeout = 20' 'default_transaction_read_only = on'; do "
	   "psql -Xqc \"ALTER DATABASE $SANDBOX SET $s\" postgres; done");
	equal(ok("cp -r test before && tdump -q --force && diff -r -I '^-- setting' before test"), "");
	ok("tload --force && tdump --check --force && trun --isolation=commit -- true && tverify");
	ok("PGTZ=Asia/Kolkata PGDATESTYLE='SQL, DMY' PGCLIENTENCODING=WIN1252 TZ=Pacific/Fiji "
	   "LC_ALL=C.UTF-8 "
	   "PGOPTIONS='-c extra_float_digits=0 -c TimeZone=Iran -c bytea_output=escape' tdump --check "
	   "--force");
}

Test(dump, a_respelled_schema_does_not_flip)
{
	/* The server names this column only when it reads the view back. */
	sandbox_of("CREATE TABLE t (a varchar(3)[] DEFAULT ARRAY['a']::varchar[]::varchar(3)[]);"
	           "CREATE VIEW v AS SELECT 1 AS n WHERE EXISTS (SELECT 'x' UNION SELECT 'y')");
	ok("sed -i 's/^ SELECT 1 AS n/ SELECT   1 AS n/' $SCHEMA && tload && tdump --check");
	sql("$SANDBOX", "CREATE OR REPLACE VIEW v AS SELECT 2 AS n");
	exits(1, "tdump --check", "would be changed");
}

Test(dump, leaves_out_what_is_not_the_applications)
{
	dump_of("CREATE EXTENSION postgis; CREATE EXTENSION file_fdw; CREATE SERVER files FOREIGN DATA "
	        "WRAPPER file_fdw;"
	        "INSERT INTO spatial_ref_sys (srid, auth_name) VALUES (990001, 'ours');"
	        "CREATE TABLE places (id int PRIMARY KEY, at geometry); INSERT INTO places VALUES (1, "
	        "'SRID=4326;POINT(1 2)');"
	        "CREATE TABLE parts (n int) PARTITION BY LIST (n); CREATE TABLE near PARTITION OF "
	        "parts FOR VALUES IN (1);"
	        "CREATE FOREIGN TABLE far PARTITION OF parts DEFAULT SERVER files OPTIONS (filename "
	        "'/nonexistent');"
	        "INSERT INTO near VALUES (1)");
	equal(ok("grep -c '^[ ,] (' $DATA"), "3");
	check_round_trip();
	ok("tload --test --isolation=commit");
	equal(sql("$TEST",
	          "SELECT tdata.clean_slate(); SELECT (SELECT count(*) FROM places), "
	          "count(*) > 1000, count(*) FILTER (WHERE srid = 990001) FROM spatial_ref_sys"),
	      "0|t|1");
}

Test(dump, works_with_read_only_access)
{
	dump_of(fixture("blog.sql"));
	sql("$ORIGIN", text("CREATE ROLE %s LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO %s",
	                    variable("OWNER"), variable("OWNER")));
	setenv("PGUSER", variable("OWNER"), 1);
	setenv("PGOPTIONS", "-c default_transaction_read_only=on", 1);
	exits(2, "tdump -d \"$ORIGIN\"", "cannot read all of public.authors_id_seq",
	      text("GRANT SELECT ON public.posts_id_seq TO %s;", variable("OWNER")));
	ok("PGOPTIONS= psql -U postgres -c \"GRANT SELECT ON ALL SEQUENCES IN SCHEMA public TO $OWNER; "
	   "DELETE FROM posts\" \"$ORIGIN\"");
	exits(0, "tdump -d \"$ORIGIN\"", "public.posts -3");
	equal(sql("$ORIGIN", "SELECT shobj_description(oid, 'pg_database') FROM pg_database WHERE "
	                     "datname = current_database()"),
	      "");
}

Test(dump, row_security_never_gives_part_of_a_table)
{
	become_owner();
	sandbox_of("CREATE TABLE t (n int); INSERT INTO t VALUES (1), (2); ALTER TABLE t ENABLE ROW "
	           "LEVEL SECURITY;"
	           "CREATE POLICY p ON t USING (n = 1)");
	sql("$SANDBOX", "ALTER TABLE t FORCE ROW LEVEL SECURITY");
	exits(2, "tdump", "cannot read all of public.t",
	      text("ALTER ROLE %s BYPASSRLS;", variable("OWNER")));
	ok("PGUSER=postgres tdump && tload --force && tload --test --isolation=commit");
	sql("$TEST", "DELETE FROM t; SELECT tdata.reset()");
	setenv("PGUSER", "postgres", 1);
	equal(sql("$SANDBOX", "SELECT count(*) FROM t"), "2");
	equal(sql("$TEST", "SELECT count(*), bool_and(relforcerowsecurity) FROM t, pg_class WHERE oid "
	                   "= 't'::regclass"),
	      "2|t");
}

Test(dump, honours_the_pg_dump_key)
{
	sandbox_of(fixture("blog.sql"));
	write_file("wrap", "echo \"$@\" >arguments; exec pg_dump \"$@\"");
	configure("[database]\npg_dump = true ; sh ./wrap");
	ok("tdump --check && grep -q -- --snapshot= arguments");
	/* What a pg_dump older than the server's column stamps prints. */
	write_file("wrap", "pg_dump \"$@\" | sed '/^CREATE SEQUENCE/i ALTER TABLE ONLY public.posts "
	                   "ALTER COLUMN id SET (pg_attver=42);'");
	ok("tdump --check --force");
	configure("pg_dump = echo it broke >&2; false");
	exits(2, "tdump", "pg_dump failed with status 1", "detail: it broke");
	ok("tdump --data-only");
	configure("pg_dump = pg_dump \"$@\" | head -n 40; true");
	exits(2, "tdump", "pg_dump's output", "cut off");
}

Test(dump, keeps_the_password_to_itself)
{
	const char *url = text("postgresql://pw_user:s3cr%%40t@/%s", variable("SANDBOX"));

	sql("postgres", "CREATE ROLE pw_user LOGIN CREATEDB PASSWORD 's3cr@t'");
	setenv("TEST_DATA_SANDBOX_URL", url, 1);
	configure("[database]\npg_dump = echo \"$@\" >>arguments; pg_dump\n[commands]\nmigrate = psql "
	          "-c 'CREATE TABLE t ()'");
	lacks(
	    ok("(tinit -v && tdump -v && tverify -v; tload -vf; cat arguments $SCHEMA .tdata/*) 2>&1"),
	    "s3cr");
	ok("grep -q pw_user arguments");
	lacks(ok("for u in 'postgresql://u:s3cr@t@/x' 'postgresql://u:s3cr/t@/x' "
	         "'postgresql://u:s3cr%zz@/x' 'password=a s3cr' "
	         "'postgres:/u:s3cr@/x' 'postgresql://pw_user:s3cr@/x'; do tdump -d \"$u\" && exit 1; "
	         "done 2>&1; "
	         "tdump --db-url=postgresql://u:s3cr@/x 2>&1; tdump postgresql://u:s3cr@/x 2>&1; true"),
	      "s3cr");
	lacks(ok("mkdir ../new && cd ../new && tinit -d \"$TEST_DATA_SANDBOX_URL\" 2>&1 && cat "
	         "tdata.conf"),
	      "s3cr");
}
