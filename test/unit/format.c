#include <criterion/criterion.h>
#include <stdio.h>

#include "dump/stable_sql.h"
#include "format/quote.h"
#include "format/schema.h"
#include "format/writer.h"

static td_buf out;
static tdata_error err;

static int describe_item(const td_item *item, void *context, tdata_error *error)
{
	(void)context, (void)error;
	if (item->kind == TD_ITEM_ROW)
		td_buf_addf(&out, "%ld %s <%.*s>\n", item->line, item->head->table,
		            (int)(item->literal ? item->copy_len : item->len),
		            item->literal ? item->copy : item->text);
	else if (item->kind == TD_ITEM_STATEMENT)
		td_buf_addf(&out, "%ld [%.*s]\n", item->line, (int)item->len, item->text);
	return 0;
}

static const char *read_with(td_item_fn handler, const char *text)
{
	td_buf_reset(&out);
	if (td_read_items(td_source_from_memory(text, strlen(text), "f", &err), handler, NULL, NULL,
	                  &err))
		return err.message;
	return td_buf_str(&out);
}

#define READS(text, expected) cr_assert_str_eq(read_with(describe_item, text), expected)

Test(reader, turns_literals_into_copy_text)
{
	READS("INSERT INTO t VALUES (-1, 1.5e3, TRUE, null, 'a''\\b\tc', E'\\n\\\\\\x41\\351\\'', "
	      "B'01', DEFAULT, '');",
	      "1 t <-1\t1.5e3\tt\t\\N\ta'\\\\b\\tc\t\\n\\\\A\\xe9'\t01\t>\n");
	READS("SET standard_conforming_strings = off;\nINSERT INTO t VALUES ('a\\'b');",
	      "1 [SET standard_conforming_strings = off]\n2 t <a'b>\n");
	READS("insert into \"S\" . U&\"a\\000ab\" (x) values ('two\nlines'),\n(1 + 1);",
	      "1 \"S\".U&\"a\\000ab\" <two\\nlines>\n3 \"S\".U&\"a\\000ab\" <(1 + 1)>\n");
	READS("COPY t (a, b) FROM stdin;\n1\t\\N\n-- x\t;\r\n\\.\nSELECT 1;",
	      "2 t <1\t\\N>\n3 t <-- x\t;>\n5 [SELECT 1]\n");
	READS("INSERT INTO t DEFAULT VALUES;", "1 t <>\n");
}

Test(reader, finds_the_end_of_a_statement)
{
	READS("DO $a$ ; $b$ ; $a$; SELECT $1 /* ; /* ; */ */, \";\" -- ;\n;",
	      "1 [DO $a$ ; $b$ ; $a$]\n1 [SELECT $1 /* ; /* ; */ */, \";\"]\n");
	READS("CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2);",
	      "1 [CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)]\n");
	READS("CREATE FUNCTION f() BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; END; BEGIN; SELECT "
	      "atomic;",
	      "1 [CREATE FUNCTION f() BEGIN ATOMIC SELECT CASE WHEN a THEN 1 END; END]\n1 [BEGIN]\n1 "
	      "[SELECT atomic]\n");
	READS("INSERT INTO t VALUES (1), (2) ON CONFLICT DO NOTHING;",
	      "1 [INSERT INTO t VALUES (1), (2) ON CONFLICT DO NOTHING]\n");
	READS("\\restrict abc\nSELECT 1;\n\\unrestrict abc", "2 [SELECT 1]\n");
}

Test(reader, says_where_a_file_is_broken)
{
	READS("\nSELECT 'a\nb", "f:2: the file is cut off inside the string that starts here");
	READS("COPY t FROM stdin;\n1\n",
	      "f:1: the file is cut off inside the COPY block that starts here");
	READS("-- PostgreSQL database dump\nSELECT 1;",
	      "f:2: the file is cut off: its closing line \"-- PostgreSQL database dump complete\" is "
	      "missing");
	READS("-- tdata fo", "f:1: the file is cut off before its first statement");
	READS("INSERT INTO t VALUES\n  (1)\n  (2)\n;",
	      "f:3: expected a comma or a semicolon in the rows of t");
	READS("INSERT INTO t VALUES (1,\n2;", "f:1: the row has no closing parenthesis");
	READS("INSERT INTO t VALUES (1,,2);", "f:1: a value is missing");
	READS("DO $$\n<<<<<<< a\nx\n=======\ny\n>>>>>>> b\n$$;",
	      "f:2: unresolved merge conflict marker");
	READS("COPY t FROM stdin;\n<<<<<<< a\n\\.", "f:2: unresolved merge conflict marker");
	READS("SELECT 1 \\g |sh", "f:1: psql backslash command \\g is not run by tdata");
	READS("COPY t FROM PROGRAM 'x';", "f:1: this form of COPY is not supported");
}

Test(reader, refuses_cr_as_a_line_end_but_not_as_data)
{
	static const char *const files[] = {"-- tdata format 1\rINSERT INTO t VALUES (1);\r",
	                                    "--\r\rSELECT 1;\n", "\\restrict a\rSELECT 1;",
	                                    "SELECT 1;\rSELECT 2;", "COPY t FROM stdin;\r1\r\\.\r"};

	for (size_t i = 0; i < TD_COUNT(files); i++)
		READS(files[i], "f:1: a line ends in a carriage return (CR) alone");
	READS("SELECT 1;\n-- a\rSELECT 2;\n", "f:2: a line ends in a carriage return (CR) alone");
	READS("INSERT INTO t VALUES ('a\rb');", "1 t <a\\rb>\n");
	READS("\n-- a\r\nSELECT $$\r.$$;\r\r\n", "3 [SELECT $$\r.$$]\n");
}

Test(reader, a_dump_cut_at_any_byte_is_noticed)
{
	td_buf whole = {0};

	td_write_data_start(&whole, NULL);
	td_buf_adds(&whole, "\nINSERT INTO t (a) VALUES\n  (12)\n, (E'x')\n;\n");
	td_write_data_end(&whole);
	for (size_t len = 0; len <= whole.len; len++) {
		int status = td_read_items(td_source_from_memory(whole.data, len, "f", &err), describe_item,
		                           NULL, NULL, &err);

		cr_assert_eq(status, len < whole.len - 1 ? -1 : 0, "cut at %zu", len);
	}
	td_buf_free(&whole);
}

Test(writer, spells_values_by_their_kind)
{
	const char line[] = "1\t-0\tNaN\t1e+30\tt\t\\N\tit's\ta\\\\b\\v\x01\té\xe9\t12";

	td_write_values(&out, line, strlen(line), "innnbttttt");
	cr_assert_str_eq(
	    out.data,
	    "(1, '-0', 'NaN', 1e+30, true, NULL, 'it''s', E'a\\\\b\\x0b\\x01', E'é\\xe9', '12')");
}

Test(writer, finds_a_special_byte_at_any_place)
{
	static const char *const cases[][3] = {{"'", "'", "''"},        {"\\\\", "E'", "\\\\"},
	                                       {"\x1f", "E'", "\\x1f"}, {"\x7f", "E'", "\\x7f"},
	                                       {"\xff", "E'", "\\xff"}, {"é", "'", "é"},
	                                       {" ~&(", "'", " ~&("}};
	char field[64], expected[64];

	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		for (int at = 0; at < 20; at++) {
			snprintf(field, sizeof(field), "%*s%s%*s", at, "", cases[i][0], 20 - at, "");
			snprintf(expected, sizeof(expected), "%s%*s%s%*s'", cases[i][1], at, "", cases[i][2],
			         20 - at, "");
			td_buf_reset(&out);
			td_add_copy_literal(&out, field, strlen(field));
			cr_assert_str_eq(out.data, expected);
		}
	}
}

Test(writer, quotes_names_alike_for_every_server)
{
	td_list names = {(const char *[]){"plain_1", "user", "json_table", "Up", "1st", "a\"b",
	                                  "new\nline\\", "name"},
	                 8};

	td_add_identifiers(&out, &names);
	cr_assert_str_eq(out.data, "plain_1, \"user\", \"json_table\", \"Up\", \"1st\", \"a\"\"b\", "
	                           "U&\"new\\000aline\\005c\", name");
}

static int stabilize_item(const td_item *item, void *context, tdata_error *error)
{
	(void)context;
	return td_add_stable_sql(&out, item, error);
}

Test(schema, expressions_take_the_form_that_the_server_keeps)
{
	static const char *const cases[][2] = {
	    {"CHECK ((((a > 1) AND (a < 9)) AND b))", "CHECK (((a > 1) AND (a < 9) AND b))"},
	    {"CHECK ((((a OR b) OR c) OR d))", "CHECK ((a OR b OR c OR d))"},
	    {"CHECK (((a OR b) AND (c AND d)))", NULL},
	    {"CHECK ((( SELECT a AND b) AND c))", NULL},
	    {"CHECK (s = ANY ((ARRAY['a,]'::x, f(1, 2)])::public.\"T\"[]))",
	     "CHECK (s = ANY (ARRAY[('a,]'::x)::public.\"T\", (f(1, 2))::public.\"T\"]))"},
	    {"CHECK (s = (ARRAY[ARRAY[1]])::text[])", NULL},
	    {"ALTER x SET (pg_attver=12, a=1)", "ALTER x SET (a=1)"},
	    {"ALTER x SET (a=1, pg_attver=12)", "ALTER x SET (a=1)"},
	    {"AS $$ ((a AND b) AND c) $$", NULL},
	};

	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		char statement[200];

		snprintf(statement, sizeof(statement), "%s;", cases[i][0]);
		cr_assert_str_eq(read_with(stabilize_item, statement), cases[i][cases[i][1] != NULL]);
	}
}

Test(schema, rows_go_after_the_last_table_and_before_its_indexes)
{
	const char *text = "CREATE TABLE a (); CREATE INDEX ON a (x); CREATE TABLE b (); ALTER TABLE "
	                   "ONLY b ADD CONSTRAINT k UNIQUE (x);"
	                   "ALTER TABLE b OWNER TO c; GRANT ALL ON b TO c;";
	td_schema schema;

	cr_assert(
	    !td_schema_survey(td_source_from_memory(text, strlen(text), "f", &err), &schema, &err));
	cr_assert_eq(schema.rows_before, 3);
}
