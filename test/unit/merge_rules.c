/* Id ranges, rules for cells, counters, and indexes that only the schema tells of. */
#include "unit/merging.h"

static const char *schema;

static void add_schema(void)
{
	td_buf_adds(&merge.checkout_schema, schema);
}

Test(merge_rules, a_ranged_id_names_one_row)
{
	settings = "[dump]\nid_ranges = true";
	MERGES("", USERS("(1001, 'o')", 1001), USERS("(1001, 't')", 1001),
	       "< (1001, 'o') = (1001, 't') > ('s.uq', 1001, true)");
	CONFLICT(0, "s.users id = 1001: both sides added this key, and differ in name (ours wrote 'o' "
	            "and theirs wrote 't')");
	cr_assert(merge.has_id_clash);
	MERGES("", ORDERS("(1001, 1)"), ORDERS("(1001, 1), (2001, 1)"), "(1001, 1) (2001, 1)");
	/* What would pass for a renumbering is an edit and a new row. */
	MERGES(USERS("(1, 'a')", 1), USERS("(1, 'b'), (2, 'a')", 2),
	       ORDERS("(1, 1)") USERS("(1, 'a')", 1), "(1, 1) (1, 'b') (2, 'a') ('s.uq', 2, true)");
}

Test(merge_rules, ids_that_got_no_block_are_renumbered)
{
	const char *apart = "(1, 'o') (2, 't') ('s.uq', 2, true)";

	settings = "[dump]\nid_ranges = true\n[table users]\nid_ranges = false";
	MERGES("", USERS("(1, 'o')", 1), USERS("(1, 't')", 1), apart);
	settings = "[dump]\nid_ranges = true";
	consult = add_schema;
	schema = "CREATE TABLE s.users (\n    id smallint NOT NULL\n);\n";
	MERGES("", USERS("(1, 'o')", 1), USERS("(1, 't')", 1), apart);
	schema = "CREATE TABLE s.orders (\n    user_id smallint\n);\n";
	MERGES("", USERS("(1, 'o')", 1), ORDERS("(1, 1)") USERS("(1, 't')", 1),
	       "(1, 2) (1, 'o') (2, 't') ('s.uq', 2, true)");
	schema = "CREATE TABLE s.users (\n    id integer NOT NULL\n);\n";
	MERGES("", USERS("(2147000000, 'o')", 1), USERS("(2147000000, 't')", 1),
	       "(2147000000, 'o') (2147000001, 't') ('s.uq', 2147000001, true)");
}

static const char *cell(const char *column, const char *base, const char *ours, const char *theirs)
{
	const char *values[] = {base, ours, theirs}, *files[TD_SIDES];

	for (int side = 0; side < TD_SIDES; side++)
		files[side] =
		    td_pool_printf(&pool, "-- key: id\nINSERT INTO s.t (id, \"%s\") VALUES (1, %s);\n",
		                   column, values[side]);
	return merged(0, files[0], files[1], files[2]);
}

#define EARLY "'2024-02-01 10:00:00+00'"
#define LATE "'2024-02-01 10:00:00.5+00'"

Test(merge_rules, a_time_of_update_takes_the_later_value)
{
	static const char *const kin[] = {"updated_at",    "updatedAt", "modified",  "last_update",
	                                  "date_modified", "UpdatedOn", "last_login"};
	static const char *const others[] = {"published_at", "expires_at", "updated_by",
	                                     "update_due_at", "created_at"};

	for (size_t i = 0; i < TD_COUNT(kin); i++) {
		cr_assert_str_eq(cell(kin[i], "NULL", EARLY, LATE), "(1, " LATE ")");
		cr_assert_str_eq(cell(kin[i], "NULL", LATE, EARLY), "(1, " LATE ")");
	}
	for (size_t i = 0; i < TD_COUNT(others); i++)
		cr_assert_str_eq(cell(others[i], "NULL", EARLY, LATE),
		                 "< (1, " EARLY ") = (1, " LATE ") >");
	cr_assert_str_eq(cell("modified", "'a'", "'b'", "'c'"), "< (1, 'b') = (1, 'c') >");
	cr_assert_str_eq(cell("updated_at", EARLY, "NULL", LATE), "< (1, NULL) = (1, " LATE ") >");
}

Test(merge_rules, the_config_sets_a_rule)
{
	settings = "[table t]\nmerge.updated_at = conflict\nmerge.version = latest\nmerge.n = sum";
	cr_assert_str_eq(cell("updated_at", "NULL", EARLY, LATE), "< (1, " EARLY ") = (1, " LATE ") >");
	cr_assert_str_eq(cell("version", "1", "10", "9"), "(1, 10)");
	cr_assert_str_eq(cell("n", "5", "6", "6"), "(1, 7)");
	cr_assert_str_eq(cell("n", "5", "1", "3"), "(1, -1)");
	cr_assert_str_eq(cell("n", "NULL", "1", "2"), "(1, 3)");
	cr_assert_str_eq(cell("n", "0.10", "0.2", "-0.05"), "(1, 0.05)");
	cr_assert_str_eq(cell("n", "0.5", "0.2", "0.1"), "(1, -0.2)");
	cr_assert_str_eq(cell("n", "0", "9223372036854775807", "1"),
	                 "< (1, 9223372036854775807) = (1, 1) >");
	cr_assert_str_eq(cell("n", "0", "'NaN'", "1"), "< (1, 'NaN') = (1, 1) >");
}

Test(merge_rules, a_sum_is_not_taken_of_sides_with_commits_in_common)
{
	settings = "[table t]\nmerge.a = sum";
	MERGES(T("(1, 3, 0)"), T("(1, 5, 0)") USERS("(7, 'x')", 7), T("(1, 5, 0)") USERS("(7, 'x')", 7),
	       "(1, 5, 0) (7, 'x') ('s.uq', 7, true)");
	MERGES(T("(1, 3, 0)"), T("(1, 5, 0)") USERS("(7, 'x')", 7), T("(1, 6, 0)") USERS("(7, 'x')", 7),
	       "< (1, 5, 0) = (1, 6, 0) > (7, 'x') ('s.uq', 7, true)");
	MERGES(T("(1, 3, 0)"), T("(1, 5, 0)"), T("(1, 5, 0)"), "(1, 7, 0)");
	cr_assert(strstr(merge.notices.items[0], "from 3 to 5, which was added up"));
}

Test(merge_rules, equal_changes_to_a_counter_are_pointed_out)
{
	cr_assert_str_eq(cell("views_count", "5", "6", "6"), "(1, 6)");
	cr_assert(strstr(merge.notices.items[0], "\"merge.views_count = sum\" under [table s.t]"));
	cr_assert_str_eq(cell("discount", "5", "6", "6"), "(1, 6)");
	cr_assert(!merge.notices.count);
}

#define POSTS(column, rows) "-- key: id\nINSERT INTO s.posts (id, " column ") VALUES " rows ";\n"
#define NOTES(rows)                                                                                \
	"-- key: id\n-- references: post -> s.posts (id)\nINSERT INTO s.notes (id, post) VALUES " rows \
	";\n"

Test(merge_rules, a_count_of_children_is_counted_again)
{
	MERGES(POSTS("n", "(1, 0)"), NOTES("(1, 1)") POSTS("n", "(1, 1)"),
	       NOTES("(2, 1)") POSTS("n", "(1, 1)"), "(1, 1) (2, 1) (1, 2)");
	MERGES(POSTS("n", "(1, NULL)"), NOTES("(1, 1), (3, 1)") POSTS("n", "(1, 2)"),
	       NOTES("(2, 1)") POSTS("n", "(1, 1)"), "(1, 1) (2, 1) (3, 1) (1, 3)");
	/* Each side replaced the same child, so no side changed the count. */
	MERGES(NOTES("(1, 1)") POSTS("n", "(1, 1), (2, 0)"),
	       NOTES("(2, 1)") POSTS("n", "(1, 1), (2, 0)"),
	       NOTES("(3, 1)") POSTS("n", "(1, 1), (2, 0)"), "(2, 1) (3, 1) (1, 2) (2, 0)");
	/* Both have the parent, as after a squash, and only one has its child. */
	MERGES("", POSTS("n", "(1, 0)"), NOTES("(2, 1)") POSTS("n", "(1, 1)"), "(2, 1) (1, 1)");
	/* One child, on both sides, counts once, even where changes are to be added up. */
	settings = "[table posts]\nmerge.n = sum";
	MERGES(POSTS("n", "(1, 0)"), NOTES("(1, 1)") POSTS("n", "(1, 1)"),
	       NOTES("(1, 1)") POSTS("n", "(1, 1)"), "(1, 1) (1, 1)");
	settings = "[table posts]\nmerge.n = conflict";
	MERGES(POSTS("n", "(1, 0)"), NOTES("(1, 1), (3, 1)") POSTS("n", "(1, 2)"),
	       NOTES("(2, 1)") POSTS("n", "(1, 1)"), "(1, 1) (2, 1) (3, 1) < (1, 2) = (1, 1) >");
}

Test(merge_rules, a_number_that_equals_the_count_by_chance_is_left)
{
	MERGES(NOTES("(1, 1)") POSTS("version", "(1, 1)"), NOTES("(2, 1)") POSTS("version", "(1, 1)"),
	       NOTES("(3, 1)") POSTS("version", "(1, 1)"), "(2, 1) (3, 1) (1, 1)");
	MERGES(POSTS("status", "(1, 0), (2, 7)"), NOTES("(1, 1)") POSTS("status", "(1, 1), (2, 7)"),
	       NOTES("(2, 1)") POSTS("status", "(1, 1), (2, 7)"), "(1, 1) (2, 1) (1, 1) (2, 7)");
	/* A counter by its name is counted in each row where it was right. */
	MERGES(POSTS("notes_count", "(1, 0), (2, 7)"),
	       NOTES("(1, 1)") POSTS("notes_count", "(1, 1), (2, 7)"),
	       NOTES("(2, 1)") POSTS("notes_count", "(1, 1), (2, 7)"), "(1, 1) (2, 1) (1, 2) (2, 7)");
}

Test(merge_rules, a_declared_link_is_counted_too)
{
#define LIKES(rows) "-- key: id\nINSERT INTO s.likes (id, kind, target) VALUES " rows ";\n"
	settings = "[table likes]\nreferences = target -> posts (id) when kind = Post";
	MERGES(POSTS("n", "(1, 0)"), LIKES("(1, 'Post', 1), (3, 'Photo', 1)") POSTS("n", "(1, 1)"),
	       LIKES("(2, 'Post', 1)") POSTS("n", "(1, 1)"),
	       "(1, 'Post', 1) (2, 'Post', 1) (3, 'Photo', 1) (1, 2)");
}

Test(merge_rules, the_usual_unique_indexes_are_kept)
{
	static const struct {
		const char *index, *ours, *theirs;
		bool clash;
	} cases[] = {
	    {"(lower(a))", "'BOB', 0", "'Bob', 1", true},
	    {"(lower((a)::text) text_pattern_ops, b DESC)", "'BOB', 0", "'Bob', 0", true},
	    {"(lower((a)::text), b)", "'BOB', 0", "'Bob', 1", false},
	    {"(a) WHERE b", "1, true", "1, true", true},
	    {"(a) WHERE b", "1, true", "1, false", false},
	    {"(a) WHERE (NOT b)", "1, false", "1, false", true},
	    {"(a) WHERE (b = true)", "1, true", "1, NULL", false},
	    {"(a) INCLUDE (b) WHERE (b IS NULL)", "1, NULL", "1, NULL", true},
	    {"(a) WHERE (b IS NULL)", "1, NULL", "1, 5", false},
	    {"(a) WHERE ((a IS NOT NULL) AND ((b)::text = 'it''s'::text))", "1, 'it''s'", "1, 'it''s'",
	     true},
	    {"(a) WHERE (b <> 'x'::s.kind)", "1, 'y'", "1, 'z'", true},
	    {"(a) WHERE (b <> 'x'::s.kind)", "1, 'y'", "1, NULL", false},
	    {"(a) NULLS NOT DISTINCT", "NULL, 0", "NULL, 1", true},
	    /* What we cannot evaluate is left to the server. */
	    {"(a) WHERE ((b = 1) OR (b = 2))", "1, 1", "1, 1", false},
	    {"(a) WHERE (b > 5)", "1, true", "1, true", false},
	    {"(a) WHERE (NOT (b AND a))", "true, false", "true, false", false},
	    {"(((a + b)))", "1, 1", "1, 2", false},
	};

	consult = add_schema;
	for (size_t i = 0; i < TD_COUNT(cases); i++) {
		schema = td_pool_printf(&pool, "\nCREATE UNIQUE INDEX one ON s.t USING btree %s;\n",
		                        cases[i].index);
		merged(0, "", td_pool_printf(&pool, T("(1, %s)"), cases[i].ours),
		       td_pool_printf(&pool, T("(2, %s)"), cases[i].theirs));
		cr_assert_eq(merge.conflicts.count, cases[i].clash ? 2 : 0, "%s", cases[i].index);
		cr_assert(!cases[i].clash || strstr(merge.conflicts.items[0], "under index one of s.t"));
	}
}
