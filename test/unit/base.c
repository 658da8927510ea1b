#include <criterion/criterion.h>

#include "base/config.h"
#include "base/hash.h"
#include "base/ini.h"
#include "base/text.h"
#include "pg/mark.h"

static td_config config;
static tdata_error err;

static int parse_bytes(const char *bytes, size_t len)
{
	td_source *source = td_source_from_memory(bytes, len, "tdata.conf", &err);
	int status;

	td_config_free(&config);
	status = td_config_parse(&config, "/app", source, &err);
	td_source_close(source);
	return status;
}

static int parse(const char *text)
{
	return parse_bytes(text, strlen(text));
}

Test(config, has_the_gems_defaults)
{
	cr_assert(!parse("[dump]\ndata_dump_path =\n"));
	cr_assert_str_eq(config.dump[TD_DATA_FILE].path, "/app/test/support/test_data/data.sql");
	cr_assert(config.isolation == TD_SAVEPOINT_ISOLATION && config.existing_rows == TD_KEEP_ROWS);
}

Test(config, takes_comments_and_quotes_off_all_but_commands)
{
	cr_assert(!parse(
	    "; note\n[ test ]\n  isolation = Commit # fast\n\texisting_rows=replace\n[database]\n"
	    "sandbox_url = \"postgres://h/a#b\" ; ours\ntest_url = host=h password='a "
	    "#b'\n[commands]\nmigrate = \"a\" ; b # \"c\"\n"));
	cr_assert(config.isolation == TD_COMMIT_ISOLATION && config.existing_rows == TD_REPLACE_ROWS);
	cr_assert_str_eq(config.sandbox_url, "postgres://h/a#b");
	cr_assert_str_eq(config.test_url, "host=h password='a #b'");
	cr_assert_str_eq(config.migrate, "\"a\" ; b # \"c\"");
	cr_assert_eq(config.unknown_keys.count + config.bad_values.count, 0);
}

#define NBSP "\u00a0"

Test(config, a_no_break_space_is_a_space_where_it_is_spacing)
{
	cr_assert(!parse(NBSP "[test]\n" NBSP "\n" NBSP "isolation" NBSP "=" NBSP "commit" NBSP
	                      "#fast\n"
	                      "only = a," NBSP "b\n[commands]\nseed = sh" NBSP "'a" NBSP "b'\n"
	                      "[table" NBSP "t]\ndefault.price =\u202f5" NBSP "EUR" NBSP "# net\n"
	                      "default.lead = \"" NBSP "x\"\nreplace.a = $$" NBSP "$$\n"));
	cr_assert_eq(config.unknown_keys.count + config.bad_values.count, 0);
	cr_assert(config.isolation == TD_COMMIT_ISOLATION);
	cr_assert_str_eq(config.only->next->text, "b");
	cr_assert_str_eq(config.seed, "sh 'a" NBSP "b'");
	cr_assert_str_eq(td_config_table_setting(&config, "s", "t", "default", "price")->value,
	                 "5" NBSP "EUR");
	cr_assert_str_eq(td_config_table_setting(&config, "s", "t", "default", "lead")->value,
	                 NBSP "x");
	cr_assert_str_eq(td_config_table_setting(&config, "s", "t", "replace", "a")->value,
	                 "$$" NBSP "$$");
}

Test(config, table_lists_match_as_documented)
{
	static const struct {
		const char *schema, *table;
		bool matches;
	} cases[] = {{"any", "logs", true},    {"any", "logs2", false},   {"audit", "x", true},
	             {"public", "User", true}, {"public", "user", true},  {"a, b", "c.*", true},
	             {"a, b", "c.d", false},   {"public", "a_1_z", true}, {"public", "ax1_z", false}};

	cr_assert(!parse("[dump]\ndont_dump_these_tables = logs, audit.*,\ndont_dump_these_tables = "
	                 "User , \"a, b\".\"c.*\", a_*_z"));
	for (size_t i = 0; i < TD_COUNT(cases); i++)
		cr_assert_eq(
		    td_patterns_match(config.dont_dump_these_tables, cases[i].schema, cases[i].table),
		    cases[i].matches, "%s", cases[i].table);
}

Test(config, says_what_is_wrong_and_where)
{
	cr_assert(!parse("[test]\n\nisolation = maybe\n[dump]\nnon_test_data_tables = \"x\n"));
	cr_assert_str_eq(config.bad_values.items[0],
	                 "tdata.conf:3: isolation must be savepoint or commit, not \"maybe\"");
	cr_assert_str_eq(config.bad_values.items[1],
	                 "tdata.conf:5: unclosed quote in the table name \"x");
	cr_assert(parse("[dump]\n<<<<<<< HEAD\n"));
	cr_assert_str_eq(err.message, "tdata.conf:2: unresolved merge conflict marker");
	cr_assert(parse("[dump]\ndata_dump_path = a.sql\nschema_dump_path = x/../a.sql"));
	cr_assert_str_eq(err.message, "tdata.conf: two dump paths name \"a.sql\"");
	cr_assert(parse("# ours\r[dump]\rdata_dump_path = a.sql\r"));
	cr_assert_str_eq(err.message, "tdata.conf:1: a line ends in a carriage return (CR) alone");
	cr_assert(parse_bytes("[\0d\0", 4));
	cr_assert_str_eq(err.message, "tdata.conf:1: this is not text: it holds a NUL byte");
	cr_assert(parse_bytes("\xff\xfe#\0\n\0\x00\xd8", 8));
	cr_assert_str_eq(err.message, "tdata.conf:2: the UTF-16 text is cut off or damaged");
}

Test(config, reads_a_line_up_to_the_limit)
{
	td_buf text = {0};

	td_buf_addf(&text, "[commands]\nseed=%0*d", TD_LONGEST_INI_LINE - 5, 0);
	cr_assert(!parse(text.data));
	cr_assert_eq(strlen(config.seed), TD_LONGEST_INI_LINE - 5);
	td_buf_addc(&text, 'x');
	cr_assert(parse(text.data));
	cr_assert_str_eq(err.message, "tdata.conf:2: the line is longer than the limit of 1.0 MB");
	td_buf_free(&text);
}

Test(config, keeps_each_spelling_that_a_release_has_read)
{
	cr_assert(!parse("\xef\xbb\xbf\xef\xbb\xbf; comment\n  # another\n\t[ commands ] ignored\n"
	                 "  migrate:a=b ; c # d\t\r\n\f seed\t=\tx: [y] \n[dump]\nid_ranges=on"));
	cr_assert_str_eq(config.migrate, "a=b ; c # d");
	cr_assert_str_eq(config.seed, "x: [y]");
	cr_assert(config.id_ranges && !config.unknown_keys.count);
	cr_assert(parse("\n[dump\n"));
	cr_assert_str_eq(err.message, "tdata.conf:2: expected \"key = value\" or \"[section]\"");
}

Test(buf, failure_sticks_and_spreads)
{
	td_buf buf = {0}, other = {0};

	td_buf_adds(&buf, "half");
	cr_assert(!td_buf_reserve(&buf, SIZE_MAX / 2));
	td_buf_adds(&buf, "more");
	td_buf_addbuf(&other, &buf);
	cr_assert(!buf.len && td_buf_check(&other, &err));
}

Test(text, sizes_and_shell_words)
{
	td_buf word = {0};

	cr_assert_str_eq(td_format_size(999).text, "999 B");
	cr_assert_str_eq(td_format_size(999990).text, "1.0 MB");
	td_add_shell_word(&word, "it's $x");
	cr_assert_str_eq(word.data, "'it'\\''s $x'");
	td_buf_free(&word);
}

Test(source, a_digest_notices_any_byte)
{
	static char bytes[65536 + 21];
	uint64_t plain, changed;

	cr_assert(
	    !td_digest_source(td_source_from_memory(bytes, sizeof(bytes), "", &err), &plain, &err));
	for (size_t at = sizeof(bytes) - 40; at < sizeof(bytes); bytes[at++] = 0) {
		bytes[at] = (char)0x80;
		cr_assert(!td_digest_source(td_source_from_memory(bytes, sizeof(bytes), "", &err), &changed,
		                            &err));
		cr_assert_neq(changed, plain);
	}
	cr_assert(!td_digest_source(td_source_from_memory(bytes, sizeof(bytes) - 8, "", &err), &changed,
	                            &err));
	cr_assert_neq(changed, plain);
}

/* Databases keep these values from one release to the next. */
Test(mark, stored_forms_do_not_change)
{
	td_mark mark;
	td_buf comment = {0};

	cr_assert_eq(td_hash(TD_HASH_START, "a", 1), UINT64_C(0xaf63dc4c8601ec8c));
	td_mark_parse(&mark, "ours\ntdata: role=1 made=1 later=x data_file=ff rows=a\nrows=b");
	cr_assert(mark.role == TD_SANDBOX_MARK && mark.made && mark.files.of[TD_DATA_FILE] == 255 &&
	          mark.content.rows == 10);
	td_mark_format(&comment, "ours\ntdata: role=2\nmore", &mark);
	cr_assert_str_eq(comment.data, "ours\ntdata: role=1 made=1 data_file=ff rows=a\nmore");
	td_buf_free(&comment);
}
