/* Whatever goes in comes back the same. Runs on every server version. */
#include "support/e2e.h"
#include "support/random.h"

TestSuite(data, PROJECT);
TestSuite(long_data, PROJECT);

Test(data, everything_comes_back)
{
	dump_of(fixture("hard.sql"));
	check_round_trip();
	equal(sql("$SANDBOX",
	          "SELECT string_agg(tgname || ' ' || tgenabled::text, ', ' ORDER BY tgname) "
	          "FROM pg_trigger WHERE tgrelid = 'watched'::regclass"),
	      "always A, off D, plain O, replica R");
	equal(sql("$SANDBOX",
	          "SELECT obj_description(424242, 'pg_largeobject'), lomacl::text ~ '[{,]=r/' "
	          "FROM pg_largeobject_metadata WHERE oid = 424242"),
	      "a logo|t");
	equal(sql("$SANDBOX", "SELECT to_regnamespace('tdata')"), "");
}

Test(data, everything_comes_back_for_a_mere_owner)
{
	become_owner();
	dump_of(fixture("hard.sql"));
	check_round_trip();
}

static void check_with_psql(void)
{
	ok("dropdb --if-exists $OTHER && createdb $OTHER && "
	   "psql -Xq -v ON_ERROR_STOP=1 -f $SCHEMA -f $NON_TEST -f $DATA $OTHER");
	equal(fingerprint("$OTHER"), fingerprint("$ORIGIN"));
}

Test(data, plain_psql_loads_the_files)
{
	/* Less what only a loader that alters the schema can get in. */
	dump_of(text(
	    "%s; DROP TABLE legacy; DROP TRIGGER always ON watched; DROP TRIGGER replica ON watched",
	    fixture("hard.sql")));
	check_with_psql();
}

Test(data, further_databases_come_back)
{
	td_list inputs[] = {further_inputs("corpus/*.sql.gz"), further_inputs("cases/*.sql")};

	dump_of_file(text("%s/test/fixtures/blog.sql", variable("TEST_SOURCE")));
	check_round_trip();
	for (size_t list = 0; list < TD_COUNT(inputs); list++) {
		for (size_t i = 0; i < inputs[list].count; i++) {
			dump_of_file(inputs[list].items[i]);
			check_round_trip();
			check_with_psql();
			ok("f() { psql -XAtq -f \"$TEST_INPUTS/fingerprint.sql\" \"$1\"; }; "
			   "a=$(f \"$ORIGIN\") && test -n \"$a\" && diff <(echo \"$a\") <(f $SANDBOX)");
		}
	}
}

Test(data, further_cases_come_back_for_a_mere_owner)
{
	td_list cases = further_inputs("cases/*.sql");

	become_owner();
	dump_of(fixture("blog.sql"));
	check_round_trip();
	for (size_t i = 0; i < cases.count; i++) {
		dump_of_file(cases.items[i]);
		check_round_trip();
	}
}

Test(data, rows_are_in_a_fixed_order)
{
	sandbox_of(
	    "CREATE TABLE n (id numeric PRIMARY KEY); INSERT INTO n VALUES (10), (9), (-1), (9.5);"
	    "CREATE TABLE t (id text COLLATE \"und-x-icu\" PRIMARY KEY);"
	    "INSERT INTO t VALUES ('é'), ('a'), ('Z'), ('10'), ('9');"
	    "CREATE TABLE u (a int, b text, c bool);"
	    "INSERT INTO u VALUES (9, 'x', true), (10, NULL, false), (NULL, 'a', NULL), (10, E'a\\n', "
	    "true), (10, 'a', true), (1, 'a''', true), (1, 'a', true)");
	equal(ok("grep '^[ ,] (' $DATA | cut -c3- | head -n 9 | tr -d '\\n'"),
	      "(-1)(9)(9.5)(10)('10')('9')('Z')('a')('é')");
	equal(ok("grep '^[ ,] (' $DATA | cut -c3- | tail -n +10 | tee lines | sort | diff - lines; wc "
	         "-l <lines"),
	      "7");
	ok("tdump --check --data-only");
}

/* Small tables are sorted by tdump, through a file if their values are long; large ones by the
 * server. */
Test(data, integer_keys_sort_alike_at_any_size)
{
	sandbox_of(
	    "CREATE TABLE a (note text, id bigint PRIMARY KEY); CREATE TABLE b (LIKE a INCLUDING ALL);"
	    "CREATE TABLE c (LIKE a INCLUDING ALL);"
	    "INSERT INTO a VALUES (E'1\\t2', 9223372036854775807), (NULL, -9223372036854775807), ('', "
	    "10), ('x', 9);"
	    "INSERT INTO b SELECT repeat(n::text, 100000), n * 7 % 50 - 25 FROM generate_series(1, 50) "
	    "AS n;"
	    "INSERT INTO c SELECT repeat('x', 1000), 1500 - n FROM generate_series(1, 3000) AS n");
	equal(ok("awk -F '[ )]' '/^INSERT/ { n++ } /^[ ,] \\(/ { print n, $(NF - 1) }' $DATA >keys;"
	         "sort -cu -k1,1n -k2,2n keys && wc -l <keys"),
	      "3054");
	equal(fingerprint("$SANDBOX"), fingerprint("$ORIGIN"));
}

Test(data, other_encodings_come_back)
{
	static const char *const cases[][2] = {
	    {"LATIN1", "('é'), ('z')"},
	    {"WIN1252", "('€'), ('é')"}, /* in another order than UTF-8 */
	    {"EUC_JP", "('雪'), ('あ')"},
	    {"SQL_ASCII", "('é'), (E'\\xe9\\xff')"}};

	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		const char *bytes = "SELECT string_agg(encode(convert_to(\"né\", getdatabaseencoding()), "
		                    "'hex'), ' ' ORDER BY \"né\") FROM t";

		if (i == 2)
			bytes = "SELECT string_agg(t::text, ' ' ORDER BY t::text) FROM t";
		ok(text("dropdb --if-exists ${ID}_origin && "
		        "createdb -T template0 -E %s ${ID}_origin",
		        cases[i][0]));
		sql("$ORIGIN",
		    text("CREATE TABLE t (\"né\" text PRIMARY KEY); INSERT INTO t VALUES %s", cases[i][1]));
		ok("tdump --force -d \"$ORIGIN\" && iconv -f UTF-8 -t UTF-8 $DATA && tload --force && "
		   "tdump --check --data-only");
		equal(sql("$SANDBOX", "SHOW server_encoding"), cases[i][0]);
		equal(sql("$SANDBOX", bytes), sql("$ORIGIN", bytes));
		ok("grep '^[ ,] (' $DATA | cut -c3- | sort -c");
	}
}

Test(long_data, a_100_megabyte_value_comes_back)
{
	dump_of("CREATE TABLE t (id int PRIMARY KEY, v text); INSERT INTO t VALUES (1, "
	        "repeat(E'012345''\\n\\\\9', 10000000))");
	check_round_trip();
}

Test(data, a_large_object_of_many_lines_comes_back)
{
	dump_of("SELECT lo_from_bytea(7000, convert_to(repeat('abcdefg', 100000), 'UTF8')), "
	        "lo_from_bytea(7001, convert_to(repeat('x', 262144), 'UTF8'))");
	check_round_trip();
}

Test(data, a_view_that_reads_another_through_a_function_is_populated)
{
	dump_of(
	    "CREATE TABLE t (n int); INSERT INTO t VALUES (4);"
	    "CREATE MATERIALIZED VIEW z AS SELECT n FROM t;"
	    "CREATE FUNCTION f() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT n FROM "
	    "public.z); END';"
	    "CREATE MATERIALIZED VIEW a AS SELECT f();"
	    "CREATE MATERIALIZED VIEW source AS SELECT n FROM t; CREATE MATERIALIZED VIEW reader AS "
	    "SELECT * FROM source;"
	    "REFRESH MATERIALIZED VIEW source WITH NO DATA");
	check_round_trip();
}

Test(data, event_triggers_do_not_see_the_load)
{
	dump_of("CREATE TABLE log (tag text); CREATE MATERIALIZED VIEW m AS SELECT 1;"
	        "CREATE FUNCTION f() RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO "
	        "public.log VALUES (TG_TAG); END';"
	        "CREATE EVENT TRIGGER e ON ddl_command_end EXECUTE FUNCTION f(); ALTER EVENT TRIGGER e "
	        "ENABLE ALWAYS");
	check_round_trip();
	ok("tload --test --isolation=commit");
	equal(
	    sql("$TEST", "SELECT tdata.clean_slate(); SELECT tdata.reset(); SELECT count(*) FROM log"),
	    "0");
}

Test(data, what_the_newest_servers_add)
{
	bool has_virtual = server_major() >= 18;

	write_file(
	    "$SCHEMA",
	    text(
	        "CREATE TABLE t (id int PRIMARY KEY, n int, v int GENERATED ALWAYS AS (n + 1) %s);\n%s",
	        has_virtual ? "VIRTUAL" : "STORED",
	        has_virtual ? "ALTER TABLE t ADD CONSTRAINT nn NOT NULL n NOT VALID;\n" : ""));
	write_file("$DATA", "SET transaction_timeout = 1;\nINSERT INTO t VALUES (1, 2, DEFAULT), (2, "
	                    "NULL, DEFAULT);\n");
	ok("createdb $SANDBOX");
	if (server_major() >= 17)
		sql("postgres",
		    text("ALTER DATABASE %s SET transaction_timeout = 20", variable("SANDBOX")));
	ok("tload && tdump --data-only && tload --test --isolation=commit");
	contains(ok("cat $DATA"), "INSERT INTO public.t (id, n) VALUES\n  (1, 2)\n, (2, NULL)\n;");
	equal(sql("$TEST", "DELETE FROM t; SELECT tdata.reset(); SELECT v FROM t ORDER BY id"), "3\n");
	if (has_virtual) {
		/* The timeout is there for tdata to survive, not for this statement. */
		sql(text("dbname=%s options='-c transaction_timeout=0'", variable("SANDBOX")),
		    "ALTER TABLE t DROP CONSTRAINT t_pkey, ADD UNIQUE (n)");
		contains(ok("tdump --data-only && cat $DATA"), "  (1, 2)\n, (2, NULL)\n;");
	}
}

static const struct {
	const char *type;
	bool sortable;
	const char *values[6];
} types[] = {
    {"int8", true, {"0", "-9223372036854775808", "42", "7", "-1", "100"}},
    {"numeric", true, {"'NaN'", "1.500", "1e25", "-0.001", "0", "12"}},
    {"float8", true, {"'-0'", "'Infinity'", "1e-300", "0.1", "1e22", "'NaN'"}},
    {"text",
     true,
     {"''", "E'\\\\N'", "E'a\\tb\\r\\n'", "'it''s'", "'ünï 🦊'", "'); DROP TABLE t0; --'"}},
    {"bytea", true, {"''", "'\\x00'", "'\\x5c5c'", "'\\x27'", "'\\xff0a'", "'abc'"}},
    {"bool", true, {"true", "false", "true", "false", "true", "false"}},
    {"timestamptz",
     true,
     {"'epoch'", "'infinity'", "'2001-02-03 04:05:06.7+08'", "'0001-01-01 00:00+00 BC'",
      "'2024-02-29 00:00+00'", "'1900-01-01 00:00-03:30'"}},
    {"json", false, {"'null'", "'[ ]'", "'{\"a\":\"\\\\\"}'", "'1.0'", "E'[\\n]'", "'\"''\"'"}},
    {"text[]",
     true,
     {"'{}'", "'{NULL}'", "'{\"NULL\"}'", "'{{a},{b}}'", "ARRAY[E'\\\\']", "ARRAY['\"', '']"}},
};

static void add_random_table(td_buf *out, unsigned number)
{
	static const char *const names[] = {"a%u", "\"B %u\"", "\"q\"\"%u\"", "\"ü,(%u)\""};
	static const char *const ids[] = {"serial", "int GENERATED ALWAYS AS IDENTITY",
	                                  "bigint GENERATED BY DEFAULT AS IDENTITY"};
	unsigned count = 1 + pick(5), kinds[5], style = pick(TD_COUNT(names));

	td_buf_addf(out, "CREATE TABLE t%u (", number);
	for (unsigned i = 0; i < count; i++) {
		kinds[i] = pick(TD_COUNT(types));
		td_buf_addf(out, "%s %s%s, ", text(names[style], i), types[kinds[i]].type,
		            types[kinds[i]].sortable && !pick(5) ? " UNIQUE" : "");
	}
	td_buf_addf(out, "parent int, id %s %s);", PICK(ids), pick(3) ? "PRIMARY KEY" : "UNIQUE");
	for (unsigned rows = pick(12); rows--;) {
		td_buf_addf(out, "INSERT INTO t%u VALUES (", number);
		for (unsigned i = 0; i < count; i++)
			td_buf_addf(out, "%s%s", i ? ", " : "",
			            pick(6) ? PICK(types[kinds[i]].values) : "NULL");
		td_buf_adds(out, ") ON CONFLICT DO NOTHING;");
	}
	if (!pick(3))
		td_buf_addf(out, "ALTER TABLE t%u DROP id;", number);
}

Test(data, random_databases_come_back)
{
	for (unsigned round = 0; round < 6; round++) {
		unsigned seed = seed_round(round), tables = 3 + pick(10);
		td_buf script = {0};

		cr_log_info("seed %u", seed);
		for (unsigned i = 0; i < tables; i++)
			add_random_table(&script, i);
		/* References in any direction, so cycles too; a table that has lost its id takes none. */
		for (unsigned i = 0; i < tables; i++) {
			unsigned target = pick(tables);

			td_buf_addf(&script,
			            "DO $$ BEGIN UPDATE t%u SET parent = (SELECT max(p.id) FROM t%u AS p);"
			            "ALTER TABLE t%u ADD FOREIGN KEY (parent) REFERENCES t%u (id);"
			            "EXCEPTION WHEN undefined_column THEN NULL; END $$;",
			            i, target, i, target);
		}
		dump_of(script.data);
		td_buf_free(&script);
		check_round_trip();
	}
}
