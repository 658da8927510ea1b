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
