#include "support/e2e.h"

TestSuite(git, PROJECT);

#define FILES                                                                                      \
	"test/support/test_data/data.sql\ntest/support/test_data/non_test_data.sql\ntest/support/"     \
	"test_data/schema.sql"

static void check_commits_only_the_dump(const char *means)
{
	exits(0, "echo 1 >staged && git add staged && tdump -v --commit", "committed ", means);
	equal(ok("git show --name-only --format=%s"), "Add test data: 6 rows in 3 tables\n\n" FILES);
	sql("$SANDBOX", "INSERT INTO authors (name) VALUES ('cy'); UPDATE posts SET title = 'x'; "
	                "CREATE TABLE more ()");
	ok("echo 2 >staged && tdump && tdump --commit");
	equal(ok("git log -1 --format=%s"),
	      "Update test data: schema, public.authors +1, public.posts changed");
	equal(ok("git status --short -uno; git show :staged"), "AM staged\n1");
	exits(0, "tdump --commit", "nothing to commit");
	sql("$SANDBOX", "DELETE FROM posts");
	equal(ok("tdump -q --commit -m '$(x) \"# why\"' && git log -1 --format=%B | head -n 1 && git "
	         "fsck --no-dangling"),
	      "$(x) \"# why\"");
}

Test(git, commits_with_libgit2)
{
	sandbox_of(fixture("blog.sql"));
	ok("git init -q && mkdir ../bin && printf '#!/bin/sh\\ntouch ../git-ran' >../bin/git && chmod "
	   "+x ../bin/git");
	check_commits_only_the_dump("");
	sql("$SANDBOX", "DELETE FROM authors");
	ok("PATH=$HOME/bin:$PATH tdump --commit && test ! -e ../git-ran");
	equal(ok("git log -1 --format='%an %s'"), "Test Update test data: public.authors -3");
}

Test(git, an_edit_just_after_git_add_stays_visible)
{
	sandbox_of(fixture("blog.sql"));
	ok("git init -q && git config core.trustctime false && echo 1 >f && touch -d @1000000000.1 f "
	   "&& git add f &&"
	   "touch -d @1000000000.2 .git/index && echo 2 >f && touch -d @1000000000.3 f && tdump "
	   "--commit");
	equal(ok("git status --short -uno"), "AM f");
}

Test(git, hands_a_sha256_repository_to_git)
{
	sandbox_of(fixture("blog.sql"));
	ok("git init -q --object-format=sha256");
	check_commits_only_the_dump("committing with git");
}

Test(git, runs_hooks)
{
	sandbox_of(fixture("blog.sql"));
	ok("git init -q && printf '#!/bin/sh\\necho no way; exit 1' >.git/hooks/pre-commit && chmod +x "
	   ".git/hooks/pre-commit");
	exits(2, "tdump --commit", "the dump is written, but not committed", "no way");
	ok("printf '#!/bin/sh\\ntdump -q --check' >.git/hooks/pre-commit");
	check_commits_only_the_dump("because of a hook");
}

Test(git, applies_filters)
{
	sandbox_of(fixture("blog.sql"));
	ok("git init -q && git config filter.rot.clean 'tr a-y b-z' && git config filter.rot.smudge "
	   "'tr b-z a-y' && "
	   "echo 'data.sql filter=rot' >.gitattributes");
	check_commits_only_the_dump("because of a filter");
	contains(ok("git cat-file blob HEAD:$DATA"), "-- uebub gpsnbu 1");
}

Test(git, does_not_commit_unsigned_where_signing_is_on)
{
	sandbox_of(fixture("blog.sql"));
	exits(2,
	      "git init -q && git config commit.gpgsign true && git config gpg.program false && tdump "
	      "--commit",
	      "sign");
}

Test(git, says_how_to_commit_during_a_merge)
{
	sandbox_of(fixture("blog.sql"));
	ok("git init -q && git add . && git commit -qm one && git checkout -qb other && git commit -qm "
	   "two --allow-empty && git checkout -q main && git merge --no-ff --no-commit other");
	sql("$SANDBOX", "DELETE FROM posts");
	exits(2, "tdump --commit", "written, but not committed", "\"git add\" and \"git commit\"");
}

Test(git, needs_a_repository)
{
	sandbox_of(fixture("blog.sql"));
	exits(2, "tdump --commit", "found no git repository", "git init");
}

Test(git, hunk_headers_name_the_table)
{
	sandbox_of("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, 20)");
	ok("git init -q && tinit && git add . && git commit -qm all");
	sql("$SANDBOX", "INSERT INTO t VALUES (21)");
	exits(0, "tdump && git diff", "@@ INSERT INTO public.t (id) VALUES\n", "\n+, (21)\n");
	equal(ok("git status --short"), " M test/support/test_data/data.sql");
}

Test(git, a_missing_driver_is_pointed_out)
{
	sandbox_of(fixture("blog.sql"));
	exits(0, "tinit", "no git repository here");
	exits(0, "git init -q && tload", "no merge driver", "tdata init");
	lacks(ok("tinit"), "no git repository");
	lacks(ok("tload 2>&1"), "merge driver");
	lacks(ok("rm -r .git .gitattributes && git init -q && tload 2>&1"), "merge driver");
}
