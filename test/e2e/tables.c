/* Tables that need more than their rows copied: books, heirs, extensions' and temporal ones. */
#include "format/row_hashes.h"
#include "pg/mark.h"
#include "support/team.h"

TestSuite(tables, PROJECT);
TestSuite(long_tables, PROJECT);
TestSuite(pg18_tables, PROJECT);

#define TABLES_IN(file) "sed -n 's/^INSERT INTO \\([^ ]*\\) .*/\\1/p' " file " | tr '\\n' ' '"
#define BOOKS                                                                                      \
	"CREATE TABLE \"SequelizeMeta\" (name text PRIMARY KEY);"                                      \
	"INSERT INTO \"SequelizeMeta\" VALUES ('1-a.js');"                                             \
	"CREATE TABLE migrations (id serial PRIMARY KEY, timestamp int8, name text);"                  \
	"INSERT INTO migrations VALUES (DEFAULT, 1, 'A1');"                                            \
	"CREATE SCHEMA birds; CREATE TABLE birds.migrations (id serial PRIMARY KEY, name text);"       \
	"INSERT INTO birds.migrations VALUES (DEFAULT, 'swift');"                                      \
	"CREATE TABLE steps (step text); INSERT INTO steps VALUES ('one');"

Test(tables, books_are_told_by_name_columns_or_config)
{
	configure("[dump]\nid_ranges = true\nbookkeeping_tables = steps");
	sandbox_of(BOOKS);
	equal(ok(TABLES_IN("$NON_TEST")), "public.\"SequelizeMeta\" public.migrations public.steps ");
	equal(ok(TABLES_IN("$DATA")), "birds.migrations ");
	equal(sql("$SANDBOX", "SELECT nextval('migrations_id_seq'), "
	                      "nextval('birds.migrations_id_seq') > 1000"),
	      "2|t");
	configure("bookkeeping_tables = stepz");
	exits(1, "tverify",
	      "bookkeeping_tables: \"stepz\" matches no table -> Did you mean \"steps\"?");
}

/* Writes files that hold one table, such as "t (a, b)", whose columns are all text. */
static void write_books(const char *table, const char *rows)
{
	write_file("$DATA", "-- none");
	write_file("$NON_TEST", text("INSERT INTO %s VALUES %s;", table, rows));
	write_file("table", table);
	ok("sed 's/[,)]/ text&/g; s/.*/CREATE SCHEMA sqitch; CREATE TABLE &;/' table >$SCHEMA");
}

Test(long_tables, pending_migrations_are_found_in_each_tools_way)
{
	/* The table, its rows, the files that have run, and one that has not. */
	static const char *const tools[][4] = {
	    {"\"SequelizeMeta\" (name)", "('2024.01-a.js')", "2024.01-a.ts", "2024.02-b.ts"},
	    {"kysely_migration (name, timestamp)", "('1_a', '2')", "1_a.ts", "2_b.ts"},
	    {"migrations (id, timestamp, name)", "(18, 17, 'A17')", "17-2fa.ts", "18-B.ts"},
	    {"migrations (id, migration, batch)", "(1, '2024_01_a', 1)", "2024_01_a.php",
	     "2024_02_a.php"},
	    {"\"__EFMigrationsHistory\" (\"MigrationId\")", "('1_A')",
	     "1_A.cs 1_A.Designer.cs Snapshot.cs", "2_B.cs"},
	    {"mikro_orm_migrations (name)", "('Migration1')", "Migration1.ts", "Migration2.ts"},
	    {"doctrine_migration_versions (version)", "('App\\Version1')", "Version1.php",
	     "Version2.php"},
	    {"schemaversions (schemaversionsid, scriptname, applied)", "(1, 'App.01_a.sql', 0)",
	     "01_a.sql", "1_a.sql"},
	    {"schema_info (version)", "(2)", "001_a.rb 002_b.rb", "003_c.rb"},
	    {"aerich (version, app)", "('0_a.py', 'models')", "0_a.py", "1_b.py"},
	    {"_yoyo_migration (migration_id)", "('1.a')", "1.a.sql", "1.b.sql"},
	    {"gorp_migrations (id)", "('1_a.sql')", "1_a.sql", "2_b.sql"},
	    {"refinery_schema_history (version, name)", "(1, 'a')", "V1__a.sql", "V2__b.sql"},
	    {"seaql_migrations (version)", "('m1_a')", "m1_a.rs main.rs", "m2_b.rs"},
	    {"sqitch.changes (change_id, change)", "('f0', '1_a')", "1_a.sql", "2_b.sql"},
	    {"renamed (id, name, run_on)", "(2, '1_a', 0)", "1_a.js", "2_b.js"},
	};

	configure("[dump]\nbookkeeping_tables = renamed\n[commands]\nmigrations_path = m");
	for (size_t i = 0; i < TD_COUNT(tools); i++) {
		write_books(tools[i][0], tools[i][1]);
		ok(text("rm -rf m && mkdir m && cd m && touch %s %s", tools[i][2], tools[i][3]));
		exits(0, "tload -f", text("has not been through 1 migration: %s\n", tools[i][3]));
	}
}

Test(tables, drizzles_journal_tells_what_is_pending)
{
	configure("[commands]\nmigrations_path = m");
	write_books("__drizzle_migrations (id, hash, created_at)", "(1, 'ab', 1700)");
	ok("mkdir m && touch m/0000_a.sql m/0001_b.sql");
	exits(0, "tverify", "skip  migrations the bookkeeping does not tell");
	write_file("m/meta/_journal.json", "{\"entries\": [{\"when\": 1700, \"tag\": \"0000_a\"},\n"
	                                   "{\"tag\":\"0001_b\",\"when\":1800}]}");
	exits(0, "tverify", "has not been through 1 migration: 0001_b ->");
}

Test(tables, inherited_columns_are_written_as_a_reload_orders_them)
{
	dump_of("CREATE TABLE top (a int); CREATE TABLE mid (b int) INHERITS (top);"
	        "CREATE TABLE side (c int, gone int, a int);"
	        "CREATE TABLE low (d int, g int GENERATED ALWAYS AS (d) STORED) INHERITS (mid, side);"
	        "ALTER TABLE top ADD e int; ALTER TABLE side ADD f int, DROP gone;"
	        "INSERT INTO low (a, b, c, d, e, f) VALUES (1, 2, 3, 4, 5, 6), (1, 1, 3, 4, 6, 6);"
	        "CREATE TABLE adopted (z int, e int, a int); ALTER TABLE adopted INHERIT top;"
	        "INSERT INTO adopted VALUES (1, 2, 3)");
	exits(0, "cat $DATA", "adopted (a, e, z) VALUES\n  (3, 2, 1)\n",
	      "low (a, e, b, c, f, d) VALUES\n  (1, 5, 2, 3, 6, 4)\n, (1, 6, 1, 3, 6, 4)\n");
	ok("tload && tdump --check --force --data-only");
	equal(sql("$SANDBOX", "TABLE adopted"), "3|2|1");
}

/* Makes the citext extension own a table and its sequence, and marks those named for dumping. */
static void dump_extension_table(const char *marked, const char *rows)
{
	dump_of(
	    text("CREATE EXTENSION citext; CREATE TABLE t (id serial); %s;"
	         "ALTER EXTENSION citext ADD TABLE t; ALTER EXTENSION citext ADD SEQUENCE t_id_seq;"
	         "UPDATE pg_extension SET extconfig = ARRAY['%s'::regclass], extcondition = '{\"\"}'"
	         " WHERE extname = 'citext'",
	         rows, marked));
}

Test(tables, an_extensions_sequence_goes_with_its_rows_or_its_mark)
{
	dump_extension_table("t", "INSERT INTO t VALUES (DEFAULT), (DEFAULT)");
	contains(ok("cat $DATA"), "setval('public.t_id_seq', 2, true)");
	dump_extension_table("t", "");
	lacks(ok("cat $DATA"), "setval");
	dump_extension_table("t_id_seq", "INSERT INTO t VALUES (DEFAULT)");
	contains(ok("cat $DATA"), "setval('public.t_id_seq', 1, true)");
	lacks(ok("cat $DATA"), "INSERT");
}

Test(long_tables, postgis_topologies_can_be_added_everywhere)
{
	const char *add = "SELECT topology.CreateTopology('second')";

	sandbox_of("CREATE EXTENSION postgis; CREATE EXTENSION postgis_topology;"
	           "SELECT topology.CreateTopology('first')");
	equal(sql("$SANDBOX", add), "2");
	equal(ok(text("tload --test --print | { echo 'BEGIN;'; cat; echo \"%s;\"; } | "
	              "trun -q -- psql -XAtq -v ON_ERROR_STOP=1 | tail -n 1",
	              add)),
	      "2");
	ok("tload --test --isolation=commit");
	for (int test = 0; test < 2; test++)
		equal(sql("$TEST", "SELECT tdata.reset(); SELECT nextval('topology.topology_id_seq')"),
		      "2");
}

static uint64_t hash_of(const char *path)
{
	tdata_error err;
	uint64_t hash;

	cr_assert(!td_hash_source(td_source_open(path, path, &err), &hash, &err), "%s", err.message);
	return hash;
}

/* Gives the sandbox the record that the first releases kept of the files as they are now. */
static void record_as_released(void)
{
	const char *path = ok("ls -t .tdata/step-* | head -n 1");
	const char *files[] = {variable("SCHEMA"), variable("NON_TEST"), variable("DATA")};
	td_row_hashes hashes = {0};
	td_buf record = {0};
	tdata_error err;
	td_mark mark;

	td_mark_parse(&mark, ok(text("cat %s", path)));
	for (td_file_kind kind = TD_NON_TEST_FILE; kind <= TD_DATA_FILE; kind++) {
		mark.files.of[kind] = hash_of(files[kind]);
		cr_assert(!td_row_hashes_add_source(&hashes, td_source_open(files[kind], "", &err), &err));
	}
	mark.content.rows = td_row_hashes_sum(&hashes);
	mark.content.sequences = hashes.sequences;
	mark.content.schema.further = 0;
	mark.catalog++; /* each release has stamps of its own */
	td_mark_format(&record, "", &mark);
	write_file(path, td_buf_str(&record));
	td_buf_free(&record);
	td_row_hashes_free(&hashes);
}

/* The first releases kept these books among the test data. */
#define MOVE_BOOKS_BACK                                                                            \
	"{ head -n -2 $DATA; sed -n '/^-- key/,$p' $NON_TEST; } >moved && mv moved $DATA && "          \
	"sed -i '/^-- key/,/^RESET/{/^RESET/!d}' $NON_TEST"

/* A sandbox in step with files that differ from today's in each way that they can. */
static void released_project(void)
{
	sandbox_of("CREATE TABLE parent (a int); CREATE TABLE child (z int) INHERITS (parent);"
	           "CREATE TABLE kysely_migration (name text PRIMARY KEY); CREATE EXTENSION citext");
	sql("$SANDBOX", "ALTER TABLE parent ADD late int; INSERT INTO child VALUES (1, 2, 3);"
	                "INSERT INTO kysely_migration VALUES ('1_a')");
	ok("tdump && cp -r test today && " MOVE_BOOKS_BACK
	   " && sed -i 's/(a, late, z)/(a, z, late)/; s/(1, 3, 2)/(1, 2, 3)/' $DATA");
	record_as_released();
}

#define SWAP "UPDATE child SET z = late, late = z"

Test(tables, an_upgrade_tells_saved_work_from_undumped)
{
	released_project();
	configure("[commands]\nmigrations_path = m");
	ok("mkdir m && touch m/1_a.ts");
	exits(0, "tverify && echo '-- pulled' >>$SCHEMA", "in step with the files", "none is pending");
	/* In today's order of columns, this row reads as the recorded one did. */
	sql("$SANDBOX", SWAP);
	exits(2, "tload", "undumped changes", "New or changed in the sandbox: 1 row in public.child.");
	sql("$SANDBOX", SWAP);
	exits(0, "sed -i '$d' $SCHEMA && sed -i 's/(1, 2, 3)/(1, 2, 4)/' $DATA && tload", "loaded");
	equal(sql("$SANDBOX", "SELECT z, late FROM child"), "2|4");
}

Test(tables, an_upgrade_needs_no_record)
{
	released_project();
	sql("postgres", text("COMMENT ON DATABASE %s IS NULL", variable("SANDBOX")));
	exits(0, "rm -r .tdata && tverify", "in step with the files");
	ok("tdump && diff -r test today");
}

#define ROOMS                                                                                      \
	"CREATE EXTENSION btree_gist;"                                                                 \
	"CREATE TABLE rooms (id int, valid int4range, PRIMARY KEY (id, valid WITHOUT OVERLAPS));"      \
	"CREATE TABLE stays (n int PRIMARY KEY, room int, during int4range,"                           \
	"  FOREIGN KEY (room, PERIOD during) REFERENCES rooms (id, PERIOD valid));"                    \
	"INSERT INTO rooms VALUES (1, '[1,5)'), (1, '[5,9)'), (1, '[20,30)');"                         \
	"INSERT INTO stays VALUES (1, 1, '[2,3)'), (2, 1, '[4,7)'), (3, 1, NULL)"

Test(pg18_tables, a_period_needs_parents_that_cover_it)
{
	sandbox_of(ROOMS);
	exits(0, "tverify && cat $DATA", "-- key: id, valid\n",
	      "-- references: room -> public.rooms (id)\n");
	configure("[table rooms]\nwhere = lower(valid) < 10");
	ok("tdump");
	configure("where = lower(valid) < 5");
	exits(2, "tdump", "public.stays (room, during): 1 of its rows");
	configure("orphans = drop");
	lacks(ok("tdump && cat $DATA"), "[4,7)");
	exits(1, "sed -i 's/2,3)/2,6)/' $DATA && tverify", "1 row of stays with no parent in rooms");
}

Test(pg18_tables, a_subset_and_a_merge_follow_a_period)
{
	start_team(ROOMS, true);
	on("split");
	edit("BEGIN; SET LOCAL session_replication_role = replica; DELETE FROM rooms WHERE valid @> 20;"
	     "INSERT INTO rooms VALUES (1, '[20,25)'), (1, '[25,30)'); COMMIT");
	on("main");
	edit("INSERT INTO stays VALUES (4, 1, '[20,30)')");
	ok("git merge split && tload && tverify && tload --test --isolation=commit --only stays");
	equal(sql("$TEST", "SELECT (SELECT count(*) FROM rooms), count(*) FROM stays"), "4|4");
}

Test(pg18_tables, constraints_that_promise_nothing_are_not_relied_on)
{
	configure("[table t]\nwhere = true");
	dump_of("CREATE TABLE t (n int UNIQUE, v int GENERATED ALWAYS AS (n + 1) VIRTUAL, "
	        "  up int REFERENCES t (n) NOT ENFORCED);"
	        "INSERT INTO t (n, up) VALUES (NULL, 9), (NULL, 8), (1, 7);"
	        "ALTER TABLE t ADD NOT NULL n NOT VALID");
	contains(ok("cat $DATA"),
	         "\n\n-- unique: n\n-- references: up -> public.t (n) not valid\n"
	         "INSERT INTO public.t (n, up) VALUES\n  (1, 7)\n, (NULL, 8)\n, (NULL, 9)\n");
	check_round_trip();
	ok("tverify");
}

#define COUNTS                                                                                     \
	"SELECT (SELECT count(*) FROM \"SequelizeMeta\"), (SELECT count(*) FROM migrations), "         \
	"(SELECT count(*) FROM birds.migrations), count(*) FROM steps"

Test(tables, books_reach_tests_and_outlast_a_clean_slate)
{
	configure("[dump]\nnon_test_data_tables = steps");
	dump_of(BOOKS);
	ok("tload --test");
	equal(sql("$TEST", COUNTS), "1|1|0|0");
	configure("bookkeeping_tables = steps");
	ok("trun -- true");
	equal(sql("$TEST", COUNTS), "1|1|0|1");
	ok("tload --test --isolation=commit");
	equal(sql("$TEST", "SELECT tdata.clean_slate();" COUNTS), "1|1|0|1");
}

Test(tables, books_among_old_test_data_replace_those_in_the_database)
{
	configure("[test]\nexisting_rows = replace");
	dump_of(BOOKS);
	ok(MOVE_BOOKS_BACK);
	sql("$ORIGIN", "INSERT INTO migrations VALUES (DEFAULT, 2, 'B2')");
	equal(ok("tload --test --print | { echo 'BEGIN;'; cat; echo 'TABLE migrations;'; } | "
	         "psql -XAtq -v ON_ERROR_STOP=1 \"$ORIGIN\" | tail -n 1"),
	      "1|1|A1");
}

Test(tables, the_first_dump_after_an_upgrade_is_in_step)
{
	const char *dumps[] = {"tdump", "tdump --data-only"};

	released_project();
	ok("cp -r .tdata test ..");
	for (size_t i = 0; i < TD_COUNT(dumps); i++) {
		ok(text("cp -r ../.tdata ../test . && %s && diff -r test today", dumps[i]));
		exits(1, "sed -i 's/(1, 3, 2)/(1, 3, 4)/' $DATA && tverify", "the sandbox is behind them");
	}
}

Test(long_tables, a_branch_from_before_an_upgrade_merges_with_its_migration)
{
	configure("[commands]\nmigrate = sh migrate");
	write_file("migrate",
	           "psql -Xqc 'CREATE TABLE IF NOT EXISTS migrations (id serial PRIMARY KEY, migration "
	           "text, batch int)'\n"
	           "for f in m/*; do psql -XAtc 'TABLE migrations' | grep -q $f || psql -Xq -f $f -c "
	           "\"INSERT INTO migrations (migration) VALUES ('$f')\"; done");
	write_file("m/1.sql", "CREATE TABLE t (n int PRIMARY KEY); INSERT INTO t VALUES (1)");
	ok("git init -q && tinit && tdump && " MOVE_BOOKS_BACK " && git add . && git commit -qm start");
	on("old");
	write_file("m/2.sql", "UPDATE t SET n = n * 10");
	ok("trefresh && " MOVE_BOOKS_BACK " && git add . && git commit -qm second");
	on("main");
	edit("INSERT INTO t VALUES (2)");
	exits(0, "git merge old && trefresh && tverify", "ok    sequences");
	equal(sql("$SANDBOX", "SELECT id, migration FROM migrations ORDER BY id"),
	      "1|m/1.sql\n2|m/2.sql");
	equal(sql("$SANDBOX", "TABLE t ORDER BY n"), "10\n20");
}
