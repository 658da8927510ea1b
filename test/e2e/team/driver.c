/* How git finds the merge driver. */
#include "support/team.h"

TestSuite(driver, PROJECT);

#define PLAIN_PATH "PATH=/usr/bin:/bin "
#define SETTING "git config merge.tdata.driver"

static void diverge(const char *ours, const char *theirs)
{
	start_team("CREATE TABLE t (id int PRIMARY KEY, n int)", false);
	on("other");
	edit(theirs);
	on("main");
	edit(ours);
}

Test(driver, runs_with_no_tdata_on_path_and_outlives_a_program)
{
	setenv("COPY", text("%s/it's 100%%A $x", variable("HOME")), 1);
	diverge("INSERT INTO t VALUES (1, 1)", "INSERT INTO t VALUES (2, 2)");
	exits(0, "cp -R $TEST_BUILD/bin \"$COPY\" && \"$COPY/tdata\" init",
	      "installed the merge driver");
	lacks(ok("\"$COPY/tdata\" init"), "installed the merge driver");
	exits(0, PLAIN_PATH "git merge -q --no-edit other && cat $DATA", "(1, 1)", "(2, 2)");
	/* As when a worktree with a tdata of its own is removed. */
	ok("rm -r \"$COPY\" && git reset -q --hard HEAD^");
	exits(0, PLAIN_PATH "git merge -q --no-edit other && cat $DATA", "(1, 1)", "(2, 2)");
	ok("git config --unset merge.tdata.formerProgram && git reset -q --hard HEAD^");
	exits(0, "git merge -q --no-edit other && cat $DATA", "(1, 1)", "(2, 2)");
}

Test(driver, one_that_is_gone_is_pointed_out_and_loses_no_row)
{
	diverge("INSERT INTO t VALUES (1, 1)", "INSERT INTO t VALUES (2, 2)");
	ok("git config merge.tdata.program '/R&D/tdata'");
	exits(1, PLAIN_PATH "git merge other", "is gone, so this is merged as text");
	exits(0, "cat $DATA && git merge --abort", "<<<<<<<", "(1, 1)", "(2, 2)");
	exits(0, "tload", "the merge driver's program is gone; run \"tdata init\"");
	exits(1, "tverify", "the merge driver's program is gone");
	exits(0, "tinit && tverify", "installed the merge driver");
}

Test(driver, init_replaces_only_what_it_wrote)
{
	start_team("CREATE TABLE t ()", false);
	ok(SETTING " 'tdata merge %O %A %B %P' && tverify && tinit");
	contains(ok(SETTING), "command -v ");
	contains(ok(SETTING " \"$TEST_BUILD/bin/tdata merge %O %A %B %P\" && tinit -q && " SETTING),
	         "command -v ");
	ok(SETTING " 'tdata merge --ours %O %A %B %P' && tinit");
	equal(ok(SETTING), "tdata merge --ours %O %A %B %P");
}

Test(driver, its_advice_works_with_no_tdata_on_path)
{
	diverge("INSERT INTO t VALUES (1, 1)", "INSERT INTO t VALUES (1, 2)");
	exits(1, PLAIN_PATH "git merge other 2>~/said", "CONFLICT");
	exits(0,
	      "git merge --abort && " PLAIN_PATH
	      "eval \"$(sed -n 's/.*command as: \\(.*--theirs.*\\) [.]\\{3\\}.*/\\1/p' "
	      "~/said) merge --no-edit other\" && cat $DATA",
	      "(1, 2)");
}
