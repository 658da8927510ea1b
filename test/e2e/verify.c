#include "support/e2e.h"

TestSuite(verify, PROJECT);

Test(verify, passes_a_sound_project)
{
	sandbox_of(fixture("hard.sql"));
	equal(ok("tverify | cut -c1-13 | tr -s ' \\n' ' '"),
	      "ok config ok files ok server ok pg_dump ok rights ok load ok orphans ok tables ok "
	      "sandbox ok git ");
	exits(0, "tdb drop && tverify --json", "\"ok\": true", "there is none yet");
	equal(ok("tverify -q"), "");
}

Test(verify, reports_every_failure_in_one_run)
{
	sandbox_of(fixture("blog.sql"));
	configure("[dump]\ndont_dump_these_tabels = x\nnon_test_data_tables = setings, "
	          "public.*\nisolation = commit\n"
	          "[test]\nexisting_rows = drop\nafter_test_data_load = hook.sql\n[database]\npg_dump "
	          "= echo 'pg_dump (PostgreSQL) 9.6'");
	ok("sed -i 's/(3, 2, /(3, 9, /' $DATA");
	exits(1, "tverify",
	      "tdata.conf:6: unknown key \"dont_dump_these_tabels\" in [dump]; did you mean "
	      "\"dont_dump_these_tables\"",
	      "did you mean \"isolation\" in [test]?", "existing_rows must be keep or replace",
	      "cannot open hook.sql", "\"setings\" matches no table -> Did you mean \"settings\"?",
	      "is version 9, older than the server's",
	      "FAIL  orphans    1 row of posts with no parent in authors (key posts_author_id_fkey), "
	      "such as (author_id) = (9)",
	      "ok    load");
	equal(ok("tverify | grep ^FAIL | grep -vc -e '->'; true"), "0");
}

Test(verify, offers_no_load_without_files)
{
	sandbox_of(fixture("blog.sql"));
	exits(1, "rm $SCHEMA $DATA $NON_TEST && tverify", "the sandbox is not dumped");
}

Test(verify, finds_orphans_as_a_mere_owner)
{
	become_owner();
	sandbox_of(fixture("blog.sql"));
	exits(1, "sed -i 's/(3, 2, /(3, 9, /' $DATA && tverify", "FAIL  orphans", "(author_id)=(9)");
}

Test(verify, reports_files_server_and_rights)
{
	sandbox_of(fixture("blog.sql"));
	exits(1, "createuser $OWNER && PGUSER=$OWNER tverify", "CREATEDB;",
	      "GRANT SELECT ON public.posts TO");
	exits(1, "rm $NON_TEST && echo '=======' >>$DATA && tverify -d \"host=$PGHOST port=1\"",
	      "non_test_data.sql does not exist", "merge conflict marker", "FAIL  server",
	      "skip  load");
	exits(1, "echo nonsense >>tdata.conf && tverify", "tdata.conf:5: expected \"key = value\"");
}
