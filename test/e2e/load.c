/* Files that tdump did not write, and files that are wrong. */
#include "support/e2e.h"

TestSuite(load, PROJECT);
TestSuite(long_load, PROJECT);

/* Fails if the loader sends any row of posts as an INSERT. */
#define NO_INSERTS                                                                                 \
	"echo 'CREATE FUNCTION public.by_copy() RETURNS bool LANGUAGE sql AS $$ SELECT "               \
	"current_query() ~ $q$COPY public.posts$q$ $$;"                                                \
	"ALTER TABLE public.posts ADD c bool DEFAULT public.by_copy() CHECK (c); SELECT 1;' >>$SCHEMA"

Test(load, rows_go_by_copy)
{
	dump_of(fixture("blog.sql"));
	ok(NO_INSERTS " && tload");
	equal(sql("$SANDBOX", "SELECT count(*) FROM posts WHERE c"), "3");
}

static void write_gem_dump(void)
{
	ok("pg_dump -s -O \"$ORIGIN\" >$SCHEMA\n"
	   "d() { printf 'set session_replication_role = replica;'; pg_dump -a --inserts -O \"$@\" "
	   "\"$ORIGIN\"; }\n"
	   "d -T '*_migrations' >$DATA && d -t '*_migrations' >$NON_TEST");
}

Test(load, reads_the_gems_dumps)
{
	dump_of(text("%s; DROP MATERIALIZED VIEW z_hen_count CASCADE", fixture("hard.sql")));
	write_gem_dump();
	ok("tload");
	equal(fingerprint("$SANDBOX"), fingerprint("$ORIGIN"));
	ok("tdump && tverify");
	dump_of(fixture("blog.sql"));
	write_gem_dump();
	ok(NO_INSERTS " && tload --force");
}

Test(load, reads_plain_pg_dump_output)
{
	static const char *const ways[] = {
	    "pg_dump \"$ORIGIN\" >$SCHEMA",
	    "pg_dump -s \"$ORIGIN\" >$SCHEMA; pg_dump -a --disable-triggers \"$ORIGIN\" >$DATA",
	    "pg_dump --column-inserts --rows-per-insert=2 --on-conflict-do-nothing \"$ORIGIN\" "
	    ">$SCHEMA",
	    "pg_dump --clean --quote-all-identifiers \"$ORIGIN\" >$SCHEMA"};

	dump_of(text("%s; DROP MATERIALIZED VIEW z_hen_count CASCADE; DROP TABLE nothing, watched; "
	             "DELETE FROM zoo WHERE id < 0",
	             fixture("hard.sql")));
	for (size_t i = 0; i < TD_COUNT(ways); i++) {
		ok(text("rm -f $DATA $NON_TEST; %s && sed -i 's/OWNER TO postgres/OWNER TO gone/; 8a SET "
		        "from_the_future = on;' $SCHEMA && tload --force",
		        ways[i]));
		equal(fingerprint("$SANDBOX"), fingerprint("$ORIGIN"));
	}
}

Test(load, reads_a_dump_in_another_encoding)
{
	dump_of("CREATE TABLE \"é\" (\"ü\" text DEFAULT 'ß'); INSERT INTO \"é\" VALUES ('Zoë')");
	ok("pg_dump -s -E LATIN1 \"$ORIGIN\" >$SCHEMA && pg_dump -a -E LATIN1 \"$ORIGIN\" >$DATA && "
	   "tload");
	equal(sql("$SANDBOX", "INSERT INTO \"é\" DEFAULT VALUES; SELECT * FROM \"é\""), "Zoë\nß");
}

Test(load, reads_files_edited_by_hand)
{
	write_file(
	    "$SCHEMA",
	    "create table a (id serial primary key, t text, n int, b text);\ncreate index on a (t);\n"
	    "create table b (a_id int references a);\ncreate view v as select * from a;");
	write_file("$DATA", "begin;\ninsert into b values (7);\n"
	                    "Insert  Into A (ID, t) /* why /* not */ */ values(1,'x' || 'y'), -- two\n "
	                    "( 2 , $$it's$$ ) ,\n(3, E'\\u00e9\\101');;\n"
	                    "INSERT INTO a VALUES (4, 007, 1.6, true), (5, 1.50, -2, 1e3), (DEFAULT, "
	                    "DEFAULT, (SELECT 3), 'semi;colon');\n"
	                    "INSERT INTO a (id) VALUES (1), (7) ON CONFLICT DO NOTHING;\n"
	                    "INSERT INTO v (id) VALUES (8); INSERT INTO a (id) SELECT 9; UPDATE a SET "
	                    "t = 'new' WHERE id = 7;\ncommit;");
	ok("sed -i '1a select setval($$a_id_seq$$, 5);' $DATA && tload");
	equal(sql("$SANDBOX", "SELECT string_agg(a::text, ' ' ORDER BY id) FROM a"),
	      "(1,xy,,) (2,it's,,) (3,éA,,) (4,7,2,true) (5,1.50,-2,1000) (6,,3,semi;colon) (7,new,,) "
	      "(8,,,) (9,,,)");
}

Test(load, reads_files_however_they_were_saved)
{
	static const char *const ways[] = {
	    "printf '\\xef\\xbb\\xbf'; cat",
	    "sed 's/$/\\r/'",
	    "head -c -1",
	    "gzip",
	    "printf '\\xfe\\xff'; iconv -f UTF-8 -t UTF-16BE",
	    "printf '\\xff\\xfe'; sed 's/$/\\r/' | iconv -f UTF-8 -t UTF-16LE"};

	sandbox_of(fixture("hard.sql"));
	ok("cp -r . ../plain");
	for (size_t i = 0; i < TD_COUNT(ways); i++) {
		ok(text("for f in tdata.conf $SCHEMA $DATA $NON_TEST; do (%s) <../plain/$f >$f; done",
		        ways[i]));
		exits(0, "tload && tload --force && tdump --check", "is up to date");
		equal(fingerprint("$SANDBOX"), fingerprint("$ORIGIN"));
	}
}

Test(load, names_what_is_wrong_and_keeps_the_sandbox)
{
	static const char *const cases[][3] = {
	    {"sed -zi 's/\\n/\\r/g' $DATA", "data.sql:1: a line ends in a carriage return",
	     "LF or CRLF"},
	    {"sed -zi 's/\\n/\\r/g' $SCHEMA", "schema.sql:1: a line ends in a carriage return",
	     "LF or CRLF"},
	    {"sed -i '11i <<<<<<< HEAD' $DATA", "data.sql:11: unresolved merge conflict marker", ""},
	    {"printf 'version https://git-lfs.github.com/spec/v1\\noid sha256:4d7a\\nsize 9\\n' >$DATA",
	     "data.sql:1: this is a git-LFS pointer", "git lfs pull"},
	    {"head -n 11 ../good/$DATA >$DATA", "data.sql:10: the file is cut off inside the statement",
	     ""},
	    {"head -n 15 ../good/$DATA >$DATA", "data.sql:15: the file is cut off: its closing line",
	     ""},
	    {"head -n 30 ../good/$SCHEMA >$SCHEMA", "schema.sql:", "cut off"},
	    {": >$DATA", "data.sql:1: the file is empty", ""},
	    {"rm $NON_TEST", "non_test_data.sql does not exist", ""},
	    {"gzip <../good/$DATA | head -c -6 >$DATA", "the gzip stream is cut off", "data.sql:"},
	    {"pg_dump -Fc \"$ORIGIN\" >$DATA", "data.sql:1: this is a pg_dump custom-format archive",
	     "pg_restore"},
	    {"sed -i '1s/1/2/' $DATA", "data.sql:1: the file is in the newer format 2", "Upgrade"},
	    {"echo '\\! touch ran' | sed -i '7r /dev/stdin' $DATA",
	     "data.sql:8: psql backslash command \\! is not run", ""},
	    {"sed -i 's/(2, 1, .second.)/(2, '\\'x\\'', NULL)/' $DATA",
	     "data.sql:23: table public.posts: column author_id: invalid input syntax", ""},
	    {"sed -i 's/(3, 2, /(1, 2, /' $DATA", "data.sql:24: table public.posts: duplicate key",
	     "(id)=(1)"},
	    {"sed -i 's/(3, 2, /(3, /' $DATA",
	     "data.sql:24: this row of public.posts has 2 values for 3 columns", ""},
	    {"sed -i 's/, title)/, headline)/' $DATA",
	     "data.sql:22: table public.posts has no column \"headline\"", "behind the schema"},
	    {"sed -i 's/INTO public.posts/INTO public.articles/' $DATA",
	     "data.sql:22: this database has no table public.articles", "tdata refresh"},
	    {"sed -i 's/title text/title txet/' $SCHEMA", "schema.sql:44: type \"txet\" does not exist",
	     ""},
	    {"sed -i 's/title text/title text text/' $SCHEMA", "schema.sql:44: syntax error", ""},
	    {"sed -i '7a ROLLBACK;' $DATA", "data.sql:8: a dump cannot end the transaction", ""},
	    {"echo 'GRANT SELECT ON public.posts TO reporting;' >>$SCHEMA",
	     "role \"reporting\" does not exist", "CREATE ROLE reporting NOLOGIN;"},
	};
	const char *before;

	sandbox_of(fixture("blog.sql"));
	before = fingerprint("$SANDBOX");
	ok("cp -r . ../good");
	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		ok(text("cp -r ../good/test . && %s", cases[i][0]));
		exits(2, "tload --force", cases[i][1], cases[i][2]);
	}
	equal(fingerprint("$SANDBOX"), before);
	ok("test ! -e ran");
}

Test(load, into_an_empty_database_is_all_or_nothing)
{
	dump_of(fixture("blog.sql"));
	sql("postgres", text("CREATE ROLE %s LOGIN", variable("OWNER")));
	ok("createdb -O $OWNER $SANDBOX && cp $DATA good && sed -i 's/(3, 2, /(3, NULL, /' $DATA");
	setenv("PGUSER", variable("OWNER"), 1);
	exits(2, "tload", "data.sql:24: table public.posts: null value");
	equal(sql("$SANDBOX", "SELECT count(*) FROM pg_class WHERE oid >= 16384"), "0");
	ok("cp good $DATA && tload && tdump --check");
	exits(2, "tload --force", text("ALTER ROLE %s CREATEDB;", variable("OWNER")));
}

Test(load, keeps_orphans_and_says_so)
{
	configure("[dump]\ndont_dump_these_tables = authors\n[table posts]\norphans = keep");
	dump_of(fixture("blog.sql"));
	exits(0, "tload", "3 rows of posts with no parent in authors");
	equal(sql("$SANDBOX", "SELECT count(*) FROM posts"), "3");
}

Test(load, a_replaced_database_keeps_its_settings)
{
	sandbox_of(fixture("blog.sql"));
	ok("createuser $OWNER && psql -Xv ON_ERROR_STOP=1 postgres <<E\n"
	   "ALTER DATABASE $SANDBOX SET search_path = 'my app', public; ALTER ROLE $OWNER IN DATABASE "
	   "$SANDBOX SET work_mem = '7MB';\n"
	   "REVOKE CONNECT ON DATABASE $SANDBOX FROM PUBLIC; GRANT CONNECT ON DATABASE $SANDBOX TO "
	   "$OWNER;\n"
	   "COMMENT ON DATABASE $SANDBOX IS 'ours';\nE");
	ok("tload --force");
	equal(sql(text("user=%s dbname=%s", variable("OWNER"), variable("SANDBOX")),
	          "SELECT current_setting('search_path'), current_setting('work_mem'), "
	          "has_database_privilege('public', oid, 'CONNECT'), split_part(shobj_description(oid, "
	          "'pg_database'), E'\\n', 1) "
	          "FROM pg_database WHERE datname = current_database()"),
	      "\"my app\", public|7MB|f|ours");
}

Test(long_load, thousands_of_tables_need_no_more_locks)
{
	ok("mkdir -p test/support/test_data && for n in $(seq 2000); do "
	   "echo \"CREATE TABLE t$n (id serial PRIMARY KEY, a text UNIQUE);\" >&3; echo \"INSERT INTO "
	   "t$n VALUES (1, 'x');\"; "
	   "done >$DATA 3>$SCHEMA");
	exits(0, "tload && tdump --data-only", "loaded 2000 rows", "2000 rows");
}

Test(load, format_1_stays_readable)
{
	ok("mkdir -p test/support && cp -r \"$TEST_SOURCE/test/fixtures/format1\" "
	   "test/support/test_data && tload");
	equal(sql("$SANDBOX", "INSERT INTO posts (author_id) VALUES (2) RETURNING id, (SELECT count(*) "
	                      "FROM authors)"),
	      "4|2");
}

Test(load, functions_find_names_by_the_replaced_databases_search_path)
{
	dump_of("CREATE SCHEMA app; SET search_path = app, public;"
	        "CREATE FUNCTION f() RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 7';"
	        "CREATE FUNCTION g(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql"
	        " AS 'BEGIN RETURN n + f(); END';"
	        "CREATE TABLE t (id int, n int GENERATED ALWAYS AS (g(id)) STORED);"
	        "INSERT INTO t VALUES (1)");
	exits(2, "tload", "ALTER FUNCTION ... SET search_path");
	ok("tdb create && psql -Xc \"ALTER DATABASE $SANDBOX SET search_path = app\" postgres");
	ok("tload && tload --force");
	equal(sql("$SANDBOX", "SELECT n FROM t"), "8");
}

Test(load, a_check_that_reads_a_later_table_is_explained)
{
	dump_of("CREATE TABLE z (n int); INSERT INTO z VALUES (1);"
	        "CREATE FUNCTION known(int) RETURNS bool LANGUAGE sql"
	        " AS 'SELECT $1 IN (TABLE public.z)';"
	        "CREATE TABLE a (n int CONSTRAINT c CHECK (known(n))); INSERT INTO a VALUES (1)");
	exits(2, "tload", "declare it NOT VALID");
	sql("$ORIGIN", "ALTER TABLE a DROP CONSTRAINT c, ADD CHECK (known(n)) NOT VALID");
	ok("tdump -d \"$ORIGIN\" && tload");
	equal(sql("$SANDBOX", "TABLE a"), "1");
}
