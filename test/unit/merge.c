#include "unit/merging.h"

Test(merge, by_key_and_by_cell)
{
	MERGES(T("(1, 'a', 'b'), (2, 'x', 'x'), (3, 'y', 'y')"),
	       T("(1, 'A', 'b'), (3, 'y', 'y'), (10, 'o', NULL)"),
	       T("(9, 't', NULL), (1, 'a', 'B'), (2, 'x', 'x')"),
	       "(1, 'A', 'B') (9, 't', NULL) (10, 'o', NULL)");
	MERGES(T("(1, 'a', 'b')"), T("(1, 'A', 'B')"), T("(1, 'Z', 'b'), (2, 0, 0)"),
	       "< (1, 'A', 'B') = (1, 'Z', 'B') > (2, 0, 0)");
	cr_assert_str_eq(
	    merge.conflicts.items[0],
	    "s.t id = 1: both sides changed a (it was 'a', ours wrote 'A' and theirs wrote 'Z')");
	MERGES(T("(1, 'a', 'b'), (2, 0, 0)"), T("(2, 0, 0)"), T("(1, 'Z', 'b'), (2, 0, 0)"),
	       "< = (1, 'Z', 'b') > (2, 0, 0)");
	cr_assert_str_eq(merge.conflicts.items[0], "s.t id = 1: theirs changed the row, and ours "
	                                           "deleted it (theirs changed a from 'a' to 'Z')");
	SETTLES(TD_THEIRS, T("(1, 'a', 'b')"), T("(1, 'A', 'B')"), T("(1, 'Z', 'b')"), "(1, 'Z', 'B')");
	/* No sequence feeds this key, so it is not ours to change. */
	MERGES("", T("(1, 'a', 'b')"), T("(1, 'z', 'b')"), "< (1, 'a', 'b') = (1, 'z', 'b') >");
}

Test(merge, rows_with_no_key_as_multisets)
{
#define K(rows) "INSERT INTO s.k (a) VALUES " rows ";\n"
	MERGES(K("('a'), ('a'), ('b'), ('c')"), K("('a'), ('b'), ('b'), ('c'), ('n')"),
	       K("('a'), ('a'), ('a'), ('b'), ('n')"), "('a') ('a') ('b') ('b') ('n')");
	MERGES(K("('a'), ('b')"), "INSERT INTO s.k (a, new) VALUES ('a', 1), ('b', 2);",
	       K("('a'), ('c')"), "('a', 1) ('c', DEFAULT)");
}

Test(merge, a_colliding_id_moves_and_its_references_follow)
{
	MERGES(ORDERS("(1, 1)") USERS("(1, 'old')", 1),
	       ORDERS("(1, 1), (2, 2)") USERS("(1, 'old'), (2, 'ours')", 5),
	       ORDERS("(1, 2), (2, 2), (3, 3)") USERS("(1, 'old'), (2, 'theirs'), (3, 'more')", 3),
	       "(1, 6) (2, 2) (3, 3) (4, 6) (1, 'old') (2, 'ours') (3, 'more') (6, 'theirs') ('s.uq', "
	       "6, true)");
	cr_assert_str_eq(merge.renumbered.items[1],
	                 "s.users id 2 -> 6 (the row of theirs; both sides added this id)");
	MERGES("", ORDERS("(1, 1)") USERS("(1, 'same')", 1), ORDERS("(1, 1)") USERS("(1, 'same')", 1),
	       "(1, 1) (1, 'same') ('s.uq', 1, true)");
}

Test(merge, every_kind_of_reference_follows)
{
#define ALL(name)                                                                                  \
	"-- key: user_id\n-- references: user_id -> s.users (id)\nINSERT INTO s.a_profiles (user_id) " \
	"VALUES (1);\n"                                                                                \
	"-- key: p, n\n-- references: p -> s.a_profiles (user_id)\nINSERT INTO s.b_photos (p, n) "     \
	"VALUES (1, 1);\n"                                                                             \
	"-- references: x, y -> s.b_photos (n, p)\nINSERT INTO s.c_tags (x, y) VALUES (1, 1);\n"       \
	"INSERT INTO s.d_notes (kind, target, plain) VALUES ('Admin::User', 1, 1), ('Other" name       \
	"', 1, NULL);\n"                                                                               \
	"-- key: id from s.q\n-- references: boss -> s.users (id)\nINSERT INTO s.users (id, boss, "    \
	"name) VALUES (1, 1, '" name "');\n"
	settings = "[table d_notes]\nreferences = target -> users when kind = Admin::User\nreferences "
	           "= plain -> s.users (id)";
	MERGES("", ALL("o"), ALL("t"),
	       "(1) (2) (1, 1) (2, 1) (1, 1) (1, 2) ('Admin::User', 1, 1) ('Admin::User', 2, 2) "
	       "('Othero', 1, NULL) "
	       "('Othert', 1, NULL) (1, 1, 'o') (2, 2, 't')");
}

Test(merge, what_would_break_a_key_is_a_conflict)
{
	const char *base = USERS("(1, 'a')", 1), *ours = USERS("(1, 'a'), (2, 'same')", 2);
	const char *theirs = ORDERS("(1, 3)") USERS("(1, 'a'), (3, 'same')", 3);

	MERGES(base, ours, theirs,
	       "< = (1, 3) > (1, 'a') < (2, 'same') = > < = (3, 'same') > ('s.uq', 3, true)");
	cr_assert_str_eq(merge.conflicts.items[1],
	                 "s.users id = 2: a unique value is taken twice in s.users (name = 'same'); "
	                 "this row: ours added it; s.users id = 3: theirs added it");
	SETTLES(TD_OURS, base, ours, theirs, "(1, 'a') (2, 'same') ('s.uq', 3, true)");
	SETTLES(TD_THEIRS, base, ours, theirs, "(1, 3) (1, 'a') (3, 'same') ('s.uq', 3, true)");

	base = USERS("(1, 'a'), (2, 'b')", 2), ours = USERS("(2, 'b')", 2),
	theirs = ORDERS("(1, 1), (2, 2)") USERS("(1, 'a'), (2, 'b')", 2);
	MERGES(base, ours, theirs, "< = (1, 1) > (2, 2) < = (1, 'a') > (2, 'b') ('s.uq', 2, true)");
	SETTLES(TD_OURS, base, ours, theirs, "(2, 2) (2, 'b') ('s.uq', 2, true)");
	SETTLES(TD_THEIRS, base, ours, theirs, "(1, 1) (2, 2) (1, 'a') (2, 'b') ('s.uq', 2, true)");

#define U(rows) "-- key: id\n-- unique: a, b\nINSERT INTO s.t (id, a, b) VALUES " rows ";\n"
	MERGES(U("(1, 0, 0), (2, 1, 1)"), U("(1, 1, 0), (2, 1, 1)"), U("(1, 0, 1), (2, 1, 1)"),
	       "< (1, 1, 0) = (1, 0, 1) > (2, 1, 1)");
	MERGES("", U("(1, NULL, 0)"), U("(2, NULL, 0)"), "(1, NULL, 0) (2, NULL, 0)");
}

Test(merge, columns_come_go_and_are_renamed)
{
#define C(columns, rows) "-- key: id\nINSERT INTO s.t (id, " columns ") VALUES " rows ";\n"
	MERGES(C("a", "(1, 0), (4, 0)"), C("a, x", "(1, 0, 7), (2, 0, 8), (4, 0, 9)"),
	       C("a, y", "(1, 5, 'y'), (3, 0, 'y')"),
	       "(1, 5, 7, 'y') (2, 0, 8, DEFAULT) (3, 0, DEFAULT, 'y')");
	cr_assert(strstr(whole, "INSERT INTO s.t (id, a, x, y) VALUES\n"));
	MERGES(C("a, b", "(1, 5, 6)"), C("b", "(1, 6)"), C("a, b", "(1, 5, 7), (2, NULL, 9)"),
	       "(1, 7) (2, 9)");
	MERGES(C("a, b", "(1, 5, 6)"), C("b", "(1, 6)"), C("a, b", "(1, 0, 6)"), "< (1, 6) = (1, 6) >");
	MERGES(C("a", "(1, 'v')"), C("renamed", "(1, 'v')"), C("a", "(1, 'v'), (2, 'w')"),
	       "(1, 'v') (2, 'w')");
	MERGES(C("a", "(1, 'v w')"), C("first, last", "(1, 'v', 'w')"),
	       C("a", "(1, 'v w'), (2, 'x y')"),
	       "(1, 'v', 'w') < (2, DEFAULT, DEFAULT) = (2, DEFAULT, DEFAULT) >");
}

Test(merge, a_value_with_no_column_is_shown)
{
	MERGES(C("a, b", "(1, 5, 6)"), C("b", "(1, 6)"), C("a, b", "(1, 5, 6), (2, 8, 9)"),
	       "(1, 6) < (2, 9) = (2, 9) >");
	cr_assert(
	    strstr(whole, "-- conflict: theirs wrote a = 8, but ours dropped or renamed the column\n"));
	MERGES("INSERT INTO s.k (a, b) VALUES (1, 2);", K("(1)"),
	       "INSERT INTO s.k (a, b) VALUES (1, 2), (3, 4);", "(1) < (3) = (3) >");
}

Test(merge, a_constant_column_is_no_sign_of_a_rename)
{
	MERGES(C("news", "(1, false), (2, false)"), C("admin", "(1, false), (2, false)"),
	       C("news", "(1, true), (2, false)"), "< (1, false) = (1, false) > (2, false)");
	CONFLICT(0, "s.t id = 1: theirs wrote news = true, but ours dropped or renamed the column");
	MERGES(C("a", "(1, 0)"), C("z", "(1, 0)"), C("a", "(1, 1)"), "< (1, 0) = (1, 0) >");
	MERGES(C("a", "(1, 0), (2, 1)"), C("z", "(1, 0), (2, 1)"), C("a", "(1, 5), (2, 1)"),
	       "(1, 5) (2, 1)");
	cr_assert_str_eq(merge.renamed.items[0], "column a of s.t to z (in ours)");
}

Test(merge, an_edit_is_not_taken_for_a_renumbering)
{
#define CARTS(rows) "-- key: id from s.q\nINSERT INTO s.users (id, status) VALUES " rows ";\n"
#define STEPS(rows)                                                                                \
	"-- key: id from s.q\n-- unique: pos\nINSERT INTO s.users (id, pos, title) VALUES " rows ";\n"
	MERGES(CARTS("(1, 'open')"), CARTS("(1, 'paid'), (2, 'open')"),
	       ORDERS("(1, 1)") CARTS("(1, 'open')"), "< = (1, 1) > (1, 'paid') (2, 'open')");
	CONFLICT(0, "s.orders id = 1: theirs refers to s.users (1, 'open'), but ours has (1, 'paid') "
	            "under that id, which may be another row");
	MERGES(STEPS("(1, 1, 'bake')"), STEPS("(1, 2, 'bake'), (2, 1, 'rest')"),
	       ORDERS("(1, 1)") STEPS("(1, 1, 'bake')"), "< = (1, 1) > (1, 2, 'bake') (2, 1, 'rest')");
	/* Nothing of theirs depends on which it was. */
	MERGES(ORDERS("(1, 1)") CARTS("(1, 'open')"),
	       ORDERS("(1, 1)") CARTS("(1, 'paid'), (2, 'open')"),
	       ORDERS("(1, 1)") CARTS("(1, 'open'), (3, 'new')"),
	       "(1, 1) (1, 'paid') (2, 'open') (3, 'new')");
}

#define FOLK(rows) "-- key: id from s.q\nINSERT INTO s.users (id, name, city) VALUES " rows ";\n"

/* Ours' line before its last version, and the first version of all. */
static const char *earlier[3], *first;
static bool from_base;

static int read_past(void *context, int side, size_t index, td_document *document,
                     tdata_error *error)
{
	(void)context, (void)error;
	if (side != TD_BASE || first)
		read_into(document, side == TD_BASE ? first : earlier[index], TD_DATA_FILE);
	return 0;
}

static void add_line(void)
{
	size_t length = 1;

	while (earlier[length - 1])
		length++;
	merge.past = (td_past){.lines[TD_OURS] = {length, from_base}, .read = read_past};
}

Test(merge, later_commits_follow_an_earlier_renumbering)
{
	/* The base is the first commit of a rebased branch; ours has its rows under other ids. */
	consult = add_line;
	earlier[0] = "", earlier[1] = ORDERS("(1, 1)") USERS("(1, 'main')", 1);
	MERGES(
	    ORDERS("(1, 1)") USERS("(1, 'branch')", 1),
	    ORDERS("(1, 1), (2, 2)") USERS("(1, 'main'), (2, 'branch')", 2),
	    ORDERS("(1, 1), (2, 1), (3, 2)") USERS("(1, 'renamed'), (2, 'second')", 2),
	    "(1, 1) (2, 2) (3, 3) (4, 2) (1, 'main') (2, 'renamed') (3, 'second') ('s.uq', 3, true)");
	/* The row has been edited since it came. */
	earlier[1] = CARTS("(1, 'o'), (2, 'a')");
	MERGES(CARTS("(1, 'a')"), CARTS("(1, 'o'), (2, 'edited')"), ORDERS("(1, 1)") CARTS("(1, 'a')"),
	       "(1, 2) (1, 'o') (2, 'edited')");
}

Test(merge, a_change_that_came_with_new_ids_may_be_another_row)
{
	const char *base = FOLK("(1, 'a', 'x'), (2, 'b', 'x')"),
	           *ours = FOLK("(1, 'a', 'x'), (2, 'b', 'y'), (3, 'n', 'x')"),
	           *theirs = ORDERS("(1, 2)") FOLK("(1, 'a', 'x'), (2, 'b', 'x')"),
	           *clean = "(1, 2) (1, 'a', 'x') (2, 'b', 'y') (3, 'n', 'x')";

	MERGES(base, ours, theirs, "< = (1, 2) > (1, 'a', 'x') (2, 'b', 'y') (3, 'n', 'x')");
	MERGES(base, FOLK("(1, 'a', 'x'), (2, 'c', 'y')"), theirs,
	       "(1, 2) (1, 'a', 'x') (2, 'c', 'y')");
	/* The edit and the new row came in two commits. */
	consult = add_line, from_base = true;
	earlier[0] = base, earlier[1] = FOLK("(1, 'a', 'x'), (2, 'b', 'y')");
	MERGES(base, ours, theirs, clean);
	/* Every line has had the row from the start. */
	earlier[1] = NULL, first = base;
	MERGES(base, ours, theirs, clean);
}

Test(merge, a_row_is_known_by_its_time_of_creation)
{
#define STAMPED(rows)                                                                              \
	"-- key: id from s.q\nINSERT INTO s.users (id, created_at, a) VALUES " rows ";\n"
#define NOON "'2024-01-01 12:00:00'"
#define LATER "'2024-01-01 13:00:00'"
	const char *base = STAMPED("(1, " NOON ", 0)"),
	           *theirs = ORDERS("(1, 1)") STAMPED("(1, " NOON ", 0)");

	MERGES(base, STAMPED("(1, " NOON ", 1), (2, " LATER ", 0)"), theirs,
	       "(1, 1) (1, " NOON ", 1) (2, " LATER ", 0)");
	MERGES(base, STAMPED("(1, " LATER ", 0), (2, " NOON ", 1)"), theirs,
	       "(1, 2) (1, " LATER ", 0) (2, " NOON ", 1)");
	/* Not under a frozen clock. */
	MERGES(base, STAMPED("(1, " NOON ", 1), (2, " NOON ", 2)"), theirs,
	       "< = (1, 1) > (1, " NOON ", 1) (2, " NOON ", 2)");
	MERGES(base, STAMPED("(1, " NOON ", 0), (2, " NOON ", 1)"),
	       STAMPED("(1, " NOON ", 0), (2, " NOON ", 2)"),
	       "(1, " NOON ", 0) (2, " NOON ", 1) (3, " NOON ", 2)");
}

Test(merge, twins_are_not_followed)
{
	consult = add_line;
	earlier[0] = "", earlier[1] = CARTS("(1, 'o'), (2, 'a')");
	MERGES(CARTS("(1, 'a')"), CARTS("(1, 'o'), (2, 'a'), (3, 'a')"),
	       ORDERS("(1, 1)") CARTS("(1, 'a')"), "< = (1, 1) > (1, 'o') (2, 'a') (3, 'a')");
	MERGES(CARTS("(1, 'a'), (2, 'a')"), CARTS("(1, 'o'), (2, 'a'), (3, 'a')"),
	       ORDERS("(1, 1), (2, 2)") CARTS("(1, 'a'), (2, 'a')"),
	       "< = (1, 1) > < = (2, 2) > (1, 'o') (2, 'a') (3, 'a')");
}

Test(merge, a_doubt_covers_the_rows_that_refer_to_the_row)
{
#define ROLES(rows)                                                                                \
	"-- key: u, role\n-- references: u -> s.users (id)\nINSERT INTO s.roles (u, role, n) "         \
	"VALUES " rows ";\n"
#define PARTS(rows) "-- references: o -> s.orders (id)\nINSERT INTO s.parts (o) VALUES " rows ";\n"
	/* Theirs deletes a role, changes one, and adds one that ours gave to its own user. */
	MERGES(ROLES("(1, 'a', 0), (1, 'b', 0)") CARTS("(1, 't')"),
	       ROLES("(1, 'a', 0), (1, 'b', 0), (1, 'c', 0)") CARTS("(1, 'o'), (2, 'edited')"),
	       ROLES("(1, 'b', 1), (1, 'c', 0)") CARTS("(1, 't')"),
	       "< (1, 'a', 0) = > < (1, 'b', 0) = (1, 'b', 1) > < (1, 'c', 0) = (1, 'c', 0) > (1, 'o') "
	       "(2, 'edited')");
	MERGES(ORDERS("(1, 1)") CARTS("(1, 't')"),
	       ORDERS("(1, 1), (2, 2)") CARTS("(1, 'o'), (2, 'edited')"),
	       ORDERS("(1, 1)") PARTS("(1)") CARTS("(1, 't')"),
	       "(1, 1) (2, 2) < = (1) > (1, 'o') (2, 'edited')");
	/* A revert deletes the role, which ours has under another key: it must not stay unnoticed. */
	MERGES(ROLES("(1, 'a', 0)") CARTS("(1, 't')"),
	       ROLES("(2, 'a', 0)") CARTS("(1, 'o'), (2, 'edited')"), CARTS("(1, 't')"),
	       "< = > (2, 'a', 0) (1, 'o') (2, 'edited')");
}

Test(merge, the_rows_of_a_squashed_branch_are_not_doubled)
{
#define RING(team, user)                                                                           \
	"-- key: id from s.tq\n-- references: owner -> s.users (id)\nINSERT INTO s.teams (id, owner, " \
	"name) VALUES " team ";\n"                                                                     \
	"-- key: id from s.q\n-- references: team -> s.teams (id)\nINSERT INTO s.users (id, team, "    \
	"name) VALUES " user ";\n"
	MERGES("", ORDERS("(1, 1), (2, 2)") CARTS("(1, 'main'), (2, 'topic')"),
	       ORDERS("(1, 1), (2, 2)") CARTS("(1, 'topic'), (2, 'more')"),
	       "(1, 1) (2, 2) (3, 3) (1, 'main') (2, 'topic') (3, 'more')");
	cr_assert_str_eq(merge.renumbered.items[2],
	                 "s.users id 1 -> 2 (the row of theirs; ours has the same row under that id)");
	MERGES("", RING("(1, 1, 'o'), (2, 2, 't')", "(1, 1, 'o'), (2, 2, 't')"),
	       RING("(1, 1, 't')", "(1, 1, 't')"), "(1, 1, 'o') (2, 2, 't') (1, 1, 'o') (2, 2, 't')");
	/* Ours has edited its copy since. */
	consult = add_line, from_base = true;
	earlier[0] = "", earlier[1] = CARTS("(1, 'main'), (2, 'topic')");
	MERGES("", CARTS("(1, 'main'), (2, 'edited')"), CARTS("(1, 'topic')"),
	       "(1, 'main') < (2, 'edited') = (2, 'topic') >");
}

Test(merge, a_renamed_table_is_followed_or_a_conflict)
{
#define PEOPLE(orders, rows)                                                                       \
	"-- key: id from s.oq\n-- references: user_id -> s.people (id)\nINSERT INTO s.orders (id, "    \
	"user_id) VALUES " orders                                                                      \
	";\n-- key: id from s.q\nINSERT INTO s.people (id, status) VALUES " rows ";\n"
	const char *base = ORDERS("(1, 1)") CARTS("(1, 'a')"),
	           *theirs = ORDERS("(1, 1), (2, 2)") CARTS("(1, 'a'), (2, 't')");

	MERGES(base, PEOPLE("(1, 1), (2, 2)", "(1, 'a'), (2, 'o')"), theirs,
	       "(1, 1) (2, 2) (3, 3) (1, 'a') (2, 'o') (3, 't')");
	cr_assert(!strstr(whole, "s.users"));
	MERGES(base, PEOPLE("(1, 1)", "(1, 'edited')"), theirs,
	       "(1, 1) < = (2, 2) > (1, 'edited') < = (2, 't') >");
	CONFLICT(1, "s.users id = 2: theirs added the row, but ours dropped or renamed the table");
}

Test(merge, a_key_that_one_side_added_binds_the_other)
{
#define LOOSE(rows) "-- key: id from s.oq\nINSERT INTO s.orders (id, user_id) VALUES " rows ";\n"
	const char *users = CARTS("(1, 'a'), (2, 'b')");

	MERGES(T("(1, 0, 0)"), U("(1, 0, 0)"), T("(1, 0, 0), (2, 0, 0)"), "(1, 0, 0) < = (2, 0, 0) >");
	SETTLES(TD_OURS, T("(1, 0, 0)"), U("(1, 0, 0)"), T("(1, 0, 0), (2, 0, 0)"), "(1, 0, 0)");
	SETTLES(TD_THEIRS, T("(1, 0, 0)"), U("(1, 0, 0)"), T("(1, 0, 0), (2, 0, 0)"),
	        "cannot settle for theirs: s.t ((a, b) = (0, 0)) breaks a key that ours added");
	MERGES(td_pool_printf(&pool, LOOSE("(1, 1)") "%s", users),
	       td_pool_printf(&pool, ORDERS("(1, 1)") "%s", users),
	       LOOSE("(1, 1), (2, 9)") CARTS("(2, 'b')"),
	       "(1, 1) < = (2, 9) > < (1, 'a') = > (2, 'b')");
}

Test(merge, a_table_gets_a_key_if_the_other_side_left_it_alone)
{
#define KEYED(rows) "-- key: id from s.kq\nINSERT INTO s.k (a, id) VALUES " rows ";\n"
	MERGES(K("('a'), ('b')"), KEYED("('b', 1), ('c', 2)") CARTS("(1, 'o')"),
	       K("('a'), ('b')") CARTS("(1, 't')"), "('b', 1) ('c', 2) (1, 'o') (2, 't')");
	cr_assert(strstr(whole, "-- key: id from s.kq\n"));
	MERGES(K("('a')"), KEYED("('a', 1)"), K("('b')"), "the key of s.k has changed");
}

Test(merge, references_follow_a_key_that_one_side_dropped)
{
	MERGES(ORDERS("(1, 1)") CARTS("(1, 'a')"), LOOSE("(1, 1)") CARTS("(1, 'a'), (2, 'o')"),
	       ORDERS("(1, 1), (2, 2)") CARTS("(1, 'a'), (2, 't')"),
	       "(1, 1) (2, 3) (1, 'a') (2, 'o') (3, 't')");
	cr_assert(!strstr(whole, "references"));
	MERGES(ORDERS("(1, 1)") CARTS("(1, 'a'), (2, 'b')"), LOOSE("(1, 1)") CARTS("(1, 'a')"),
	       ORDERS("(1, 1), (2, 2)") CARTS("(1, 'a'), (2, 'b')"), "(1, 1) (2, 2) (1, 'a')");
}

Test(merge, a_declared_link_may_be_a_text_column)
{
	settings = "[table k]\nreferences = a -> users (id)";
	MERGES("", CARTS("(1, 'o')"), K("(''), ('1'), ('1a')") CARTS("(1, 't')"),
	       "('') ('1a') ('2') (1, 'o') (2, 't')");
	MERGES(CARTS("(1, 'a'), (2, 'b')"), CARTS("(2, 'b')"), K("('1')") CARTS("(1, 'a'), (2, 'b')"),
	       "< = ('1') > < = (1, 'a') > (2, 'b')");
}

Test(merge, bookkeeping_is_the_union)
{
#define FLYWAY(rows)                                                                               \
	"-- key: installed_rank\nINSERT INTO s.flyway_schema_history (installed_rank, version, at) "   \
	"VALUES " rows ";\n"
	MERGES(FLYWAY("(1, '1', 0)"), FLYWAY("(1, '1', 1), (2, '2', 1), (3, '4', 1)"),
	       FLYWAY("(1, '1', 2), (2, '3', 2), (3, '4', 2)"),
	       "(1, '1', 1) (2, '2', 1) (3, '4', 1) (4, '3', 2)");
}

#define TYPEORM(name, rows)                                                                        \
	"-- key: id from s.q\nINSERT INTO s." name " (id, \"timestamp\", name) VALUES " rows ";\n"

Test(merge, books_with_a_common_name_are_told_by_their_columns)
{
#define BIRDS(rows) "-- key: id from s.q\nINSERT INTO s.migrations (id, name) VALUES " rows ";\n"
	settings = "[dump]\nid_ranges = true\nbookkeeping_tables = renamed";
	MERGES("", TYPEORM("migrations", "(1, 7, 'a'), (2, 8, 'b')"),
	       TYPEORM("migrations", "(1, 8, 'b'), (2, 9, 'c')"),
	       "(1, 7, 'a') (2, 8, 'b') (3, 9, 'c')");
	MERGES("", TYPEORM("renamed", "(1, 7, 'a')"), TYPEORM("renamed", "(1, 8, 'b')"),
	       "(1, 7, 'a') (2, 8, 'b')");
	MERGES("", BIRDS("(1, 'a')"), BIRDS("(1, 'b')"), "< (1, 'a') = (1, 'b') >");
}

Test(merge, a_migration_that_one_side_booked_anew_stays_booked)
{
	MERGES(TYPEORM("migrations", "(5, 7, 'a')"), TYPEORM("migrations", "(5, 7, 'a')"),
	       TYPEORM("migrations", "(2, 7, 'a')"), "(2, 7, 'a')");
}

Test(merge, a_parent_is_there_while_any_of_its_periods_is)
{
#define ROOMS(rows) "-- key: id, valid\nINSERT INTO s.rooms (id, valid) VALUES " rows ";\n"
#define STAYS(rows)                                                                                \
	"-- key: n\n-- references: room -> s.rooms (id)\nINSERT INTO s.stays (n, room) VALUES " rows   \
	";\n"
	const char *base = ROOMS("(1, '[1,5)'), (1, '[5,9)'), (2, '[1,9)')");
	const char *theirs = ROOMS("(1, '[1,5)'), (1, '[5,9)'), (2, '[1,9)')") STAYS("(7, 1)");

	MERGES(base, ROOMS("(1, '[1,5)'), (2, '[1,9)')"), theirs, "(1, '[1,5)') (2, '[1,9)') (7, 1)");
	merged(0, base, ROOMS("(2, '[1,9)')"), theirs);
	cr_assert_eq(merge.conflicts.count, 3);
}

Test(merge, a_side_may_break_a_key_that_is_not_enforced)
{
#define LAX(rows)                                                                                  \
	"-- key: n\n-- references: t -> s.t (id) not valid\nINSERT INTO s.u (n, t) VALUES " rows ";\n"
	const char *base = T("(1, 0, 0), (2, 0, 0)") LAX("(6, 2)");

	MERGES(base, T("(2, 0, 0)") LAX("(6, 2), (7, 1)"), T("(1, 0, 0), (2, 0, 1)") LAX("(6, 2)"),
	       "(2, 0, 1) (6, 2) (7, 1)");
	MERGES(base, T("(2, 0, 0)") LAX("(6, 2)"), T("(1, 0, 0), (2, 0, 0)") LAX("(6, 2), (7, 1)"),
	       "< = (1, 0, 0) > (2, 0, 0) (6, 2) < = (7, 1) >");
}

Test(merge, ids_that_the_other_file_refers_to_stay)
{
#define SHARED(rows)                                                                               \
	"-- key: id from s.q\n-- referenced from the other file: id\nINSERT INTO s.t (id, a) "         \
	"VALUES " rows ";\n"
	MERGES("", SHARED("(1, 'o')"), SHARED("(1, 't')"), "< (1, 'o') = (1, 't') >");
	cr_assert(strstr(merge.conflicts.items[0], "the other data file refers to these ids"));
	MERGES(SHARED("(1, 0), (2, 0)"), SHARED("(2, 0)"), SHARED("(1, 0), (2, 1)"),
	       "< = (1, 0) > (2, 1)");
}

static int mover;

static void add_moved_table(void)
{
	read_into(&merge.documents[mover], USERS("(1, 'a'), (2, 'b')", 2), TD_NON_TEST_FILE);
	merge.has_other_file = true;
}

Test(merge, changes_to_a_table_that_left_for_the_other_file_are_conflicts)
{
	const char *base = USERS("(1, 'a'), (2, 'b')", 2), *changed = USERS("(1, 'a'), (3, 'c')", 3);

	consult = add_moved_table;
	mover = TD_OURS;
	MERGES(base, "", changed, "< = > < = (3, 'c') >");
	CONFLICT(
	    0,
	    "s.users id = 2: theirs deleted the row, but ours moved the table to the other data file");
	mover = TD_THEIRS;
	MERGES(base, changed, "", "< = > < (3, 'c') = >");
	MERGES(base, base, "", "");
}

#define SEQUELIZE(rows) "-- key: name\nINSERT INTO s.\"SequelizeMeta\" (name) VALUES " rows ";\n"

static void add_moved_books(void)
{
	read_into(&merge.documents[TD_OURS], SEQUELIZE("('1'), ('2')"), TD_NON_TEST_FILE);
	merge.has_other_file = true;
}

Test(merge, a_booking_stays_behind_when_its_table_leaves_for_the_other_file)
{
	consult = add_moved_books;
	MERGES(SEQUELIZE("('1')"), "", SEQUELIZE("('1'), ('2'), ('3')"), "('3')");
}

Test(merge, large_objects_and_what_is_not_rows)
{
#define LO(oid, bytes) "SELECT pg_catalog.lo_from_bytea(" #oid ", '" bytes "');\n"
	MERGES(LO(1, "a"), LO(1, "b") LO(2, "o"), LO(1, "a") LO(2, "t") LO(3, "n"),
	       "(1, 'b') < (2, 'o') = (2, 't') > (3, 'n')");
	MERGES("", "", "UPDATE t SET a = 1;", "the version of theirs has SQL other than plain rows");
	MERGES("", T("(1, now(), 2)"), "", "the version of ours has SQL other than plain rows");
}

Test(merge, schemas_by_statement_and_column)
{
#define SCHEMA(columns, more)                                                                      \
	"-- tdata format 1\n-- Written by tdump, down to the line \"-- end of tdata dump\".\nSET a = " \
	"1;\n"                                                                                         \
	"\nCREATE TABLE t (\n    id integer" columns "\n);\n" more                                     \
	"\nRESET search_path;\n-- end of tdata dump\n"
#define TABLE_U(columns) "CREATE TABLE u (\n    id integer" columns "\n);\n"
	const char *versions[][5] = {
	    {SCHEMA("", ""), SCHEMA(",\n    o text", "\nCREATE TABLE u ();\n"),
	     SCHEMA(",\n    t text", "\nCREATE TABLE v ();\n"),
	     SCHEMA(",\n    o text,\n    t text", "\nCREATE TABLE u ();\n\nCREATE TABLE v ();\n"), ""},
	    {SCHEMA("", "\n" TABLE_U("")),
	     SCHEMA(",\n    o text", "\n" TABLE_U(",\n    x text,\n    y text")),
	     SCHEMA(",\n    t text", "\n" TABLE_U(",\n    x integer")),
	     SCHEMA(",\n    o text,\n    t text",
	            "\n<<<<<<< ours\n" TABLE_U(",\n    x text,\n    y text") "=======\n" TABLE_U(
	                ",\n    x integer,\n    y text") ">>>>>>> theirs\n"),
	     "the schema, CREATE TABLE u: ours changed it, and theirs changed it"},
	    {SCHEMA("", "\nCREATE VIEW v AS 1;\n"), SCHEMA("", ""),
	     SCHEMA("", "\nCREATE VIEW v AS 2;\n"),
	     SCHEMA("", "\n<<<<<<< ours\n=======\nCREATE VIEW v AS 2;\n>>>>>>> theirs\n"),
	     "the schema, CREATE VIEW v: ours dropped it, and theirs changed it"},
	};

	for (size_t i = 0; i < TD_COUNT(versions); i++) {
		td_buf texts[TD_SIDES], out = {0};

		for (int side = 0; side < TD_SIDES; side++)
			texts[side] = (td_buf){(char *)versions[i][side], strlen(versions[i][side])};
		merge = (td_merge){.labels = {"base", "ours", "theirs"}};
		cr_assert(!td_merge_schema(&merge, texts, &out, &err));
		cr_assert_str_eq(td_buf_str(&out), versions[i][3]);
		cr_assert_str_eq(merge.conflicts.count ? merge.conflicts.items[0] : "", versions[i][4]);
		td_merge_free(&merge);
		td_buf_free(&out);
	}
}
