#include "support/e2e.h"

TestSuite(diff, PROJECT);

#define CHANGES                                                                                    \
	"INSERT INTO authors (name) VALUES (E'c\\n'); UPDATE posts SET title = NULL, author_id = 2 "   \
	"WHERE id = 1;"                                                                                \
	"DELETE FROM posts WHERE id = 2; ALTER TABLE posts ADD draft bool DEFAULT true"
#define ROWS                                                                                       \
	"public.authors: 1 added\n  + id = 3, name = E'c\\n'\n"                                        \
	"public.posts: 1 removed, 1 changed, column draft added\n  ~ id = 1: author_id 1 -> 2, title " \
	"'first' -> NULL\n"                                                                            \
	"  - id = 2, author_id = 1, title = 'second'\nsequence public.authors_id_seq: 2 -> 3"

Test(diff, compares_sandbox_files_and_revisions)
{
	sandbox_of(fixture("blog.sql"));
	equal(ok("git init -q && tdump -q --commit && cp $DATA old.sql && tdiff"), "");
	sql("$SANDBOX", CHANGES);
	equal(exits(1, "tdiff", ""), "the schema differs\n" ROWS);
	ok("tdump --commit && tdiff");
	setenv("TEST_DATA_SANDBOX_URL", "port=1", 1);
	equal(exits(1, "tdiff HEAD^", ""), "the schema differs\n" ROWS);
	equal(exits(1, "tdiff HEAD^..HEAD", ""), "the schema differs\n" ROWS);
	equal(exits(1, "gzip old.sql && tdiff old.sql.gz $DATA", ""), ROWS);
	equal(exits(1, "tdiff --stat HEAD HEAD^", ""),
	      "the schema differs\npublic.authors: 1 removed\n"
	      "public.posts: 1 added, 1 changed, column draft removed\nsequences: 1 changed");
	exits(1, "tdiff --json HEAD^ | tr -d ' \\n'", "\"row\":{\"id\":3,\"name\":\"c\\n\"}",
	      "\"columns_added\":[\"draft\"]",
	      "\"key\":{\"id\":1},\"cells\":{\"author_id\":{\"old\":1,\"new\":2},\"title\":{\"old\":"
	      "\"first\",\"new\":null}}");
	exits(2, "tdiff nonsense", "no revision \"nonsense\"");
	unsetenv("TEST_DATA_SANDBOX_URL");
	exits(0, "tload --rev HEAD^", "loaded 6 rows");
	equal(fingerprint("$SANDBOX"), fingerprint("$ORIGIN"));
	exits(2, "tdump", "files have changed");
}

Test(diff, sees_through_other_tools_spellings)
{
	dump_of("CREATE TABLE t (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (id * 2) STORED, ok "
	        "bool, w text);"
	        "INSERT INTO t (id, ok, w) VALUES (10, true, E'a\\\\''\\n'), (9, NULL, '9')");
	ok("pg_dump -a \"$ORIGIN\" >copy.sql && pg_dump -a --inserts \"$ORIGIN\" >inserts.sql && tdiff "
	   "copy.sql $DATA && tdiff $DATA inserts.sql");
	exits(1, "sed -i s/true/false/ inserts.sql && tdiff $DATA inserts.sql",
	      "~ id = 10: ok true -> false");
}

Test(diff, a_merge_with_no_change_keeps_every_byte)
{
	dump_of(fixture("hard.sql"));
	ok("for f in $SCHEMA $DATA $NON_TEST; do cp $f copy && tmerge $f copy $f $f && cmp copy $f || "
	   "exit 1; done");
}

Test(diff, as_markdown_has_counts_and_then_folded_cells)
{
	sandbox_of(fixture("blog.sql"));
	equal(ok("tdiff --markdown"), "**Test data:** no row has changed.");
	sql("$SANDBOX", CHANGES);
	equal(exits(1, "tdiff --markdown", ""),
	      "**Test data:** 1 row added, 1 removed and 1 changed, in 2 tables. The schema differs. "
	      "Sequences moved: 1.\n\n"
	      "| table | added | removed | changed | columns |\n|---|--:|--:|--:|---|\n"
	      "| `public.authors` | 1 | 0 | 0 | |\n| `public.posts` | 0 | 1 | 1 | +`draft` |\n\n"
	      "<details><summary><code>public.authors</code></summary>\n\n"
	      "| | `id` | `name` |\n|---|---|---|\n| added | `3` | `c\u21B5` |\n\n</details>\n\n"
	      "<details><summary><code>public.posts</code></summary>\n\n"
	      "| row | column | before | after |\n|---|---|---|---|\n"
	      "| `id = 1` | `author_id` | `1` | `2` |\n|  | `title` | `first` | *null* |\n\n"
	      "| | `id` | `author_id` | `title` | `draft` |\n|---|---|---|---|---|\n| removed | `2` | "
	      "`1` | `second` |  |\n\n</details>");
	lacks(exits(1, "tdiff --markdown --stat", "| `public.posts` |"), "<details>");
	exits(2, "tdiff --markdown --json", "does not go with");
}

/* What cmark-gfm, which GitHub renders with, makes of it. */
#define RENDERED                                                                                   \
	"tdiff --markdown | cmark-gfm --unsafe -e table -e autolink -e strikethrough | sed 's/<!-- "   \
	"-->//g'"

Test(diff, as_markdown_keeps_text_as_text)
{
	static const char *const cells[][2] = {
	    {"a|b \\| c\\", "a|b \\| c\\"},
	    {"</details><img src=x> &amp;", "&lt;/details&gt;&lt;img src=x&gt; &amp;amp;"},
	    {"`` *a* ~~b~~ [c](d) ann@a.test www.a.test", "`` *a* ~~b~~ [c](d) ann@a.test www.a.test"},
	    {"@ann #1 :+1: $x$ http://a.test", "@ann #1 :+1: $x$ http://a.test"},
	    {" a\n\n# b\r\u200B", "\u2423a\u21B5\u21B5# b\u240D\uFFFD"}};
	const char *html;

	sandbox_of("CREATE TABLE \"<b>|`\" (\"@x|\" text)");
	for (size_t i = 0; i < TD_COUNT(cells); i++)
		sql("$SANDBOX", text("INSERT INTO \"<b>|`\" VALUES ($q$%s$q$)", cells[i][0]));
	html = ok("set +o pipefail; " RENDERED);
	for (size_t i = 0; i < TD_COUNT(cells); i++)
		contains(html, text("<td>added</td>\n<td><code>%s</code></td>\n</tr>", cells[i][1]));
	contains(html, "<summary><code>public.\"&#60;b&#62;|`\"</code></summary>");
	contains(html, "<th><code>@x|</code></th>");
}

Test(diff, as_markdown_fits_a_comment_and_shows_where_a_long_cell_differs)
{
	const char *said;

	sandbox_of("CREATE TABLE a (id int PRIMARY KEY, body text); INSERT INTO a VALUES (1, "
	           "repeat('\u00E9', 500) || 'old')");
	sql("$SANDBOX", "UPDATE a SET body = replace(body, 'old', 'new'); DO $$ BEGIN FOR n IN 1 .. 40 "
	                "LOOP EXECUTE "
	                "format('CREATE TABLE t%s AS SELECT n, repeat(''<|'', 900) FROM "
	                "generate_series(1, 60) AS n', n); END LOOP; END $$");
	said = exits(1, "tdiff --markdown", "\u00E9old` | \u2026`\u00E9", "| `public.t40` | 60 |",
	             "more rows.\n\n</details>", "There is no room for the rows of");
	cr_assert(strlen(said) > 50000 && strlen(said) < 61000, "%zu", strlen(said));
}
