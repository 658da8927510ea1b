/* Merges of sides that have been through different migrations. */
#include "support/team.h"

TestSuite(migrations, PROJECT);
TestSuite(long_migrations, PROJECT);

#define GOODS                                                                                      \
	"CREATE TABLE goods (id serial PRIMARY KEY, name text, price int, pinned bool NOT NULL "       \
	"DEFAULT false);"                                                                              \
	"CREATE TABLE notes (id serial PRIMARY KEY, good int REFERENCES goods, body text);"            \
	"INSERT INTO goods (name, price) VALUES ('tea', 3), ('pot', 20)"
#define MUG "INSERT INTO goods (name, price) VALUES ('mug', 7)"
#define CENTS "UPDATE goods SET price = price * 100"
#define PRICES "SELECT string_agg(name || ' ' || price, ', ' ORDER BY name) FROM goods"
#define TAKE_THEIRS "sed -i '/^<<<<<<</,/^=======/d; /^>>>>>>>/d' $DATA && git commit -qam merged"

/* Leaves main checked out. */
static void diverge(bool id_ranges, const char *rows, const char *migration)
{
	start_team(GOODS, id_ranges);
	on("rows");
	edit(rows);
	on("main");
	migrate("2", migration);
}

static void finish(void)
{
	ok("trefresh && git add . && git commit -qm refreshed --allow-empty && tverify && tdump "
	   "--check");
	lacks(ok("cat $DATA $NON_TEST"), "provisional");
}

static const char *ask(const char *query)
{
	return sql("$SANDBOX", query);
}

Test(long_migrations, a_provisional_merge_says_so_in_every_clone_until_it_is_redone)
{
	diverge(true, MUG, CENTS);
	exits(0, "git merge --no-edit rows", "is provisional", "tdata refresh");
	ok("git clone -q . ../clone && cd ../clone && tinit");
	ok("cd ../clone && git clean -qxdf");
	exits(1, "tverify -C ../clone", "FAIL  merge", "provisional");
	exits(1, "trefresh --check --json", "\"provisional\": true");
	exits(0, "tload", "warning: the dump is a provisional merge");
	exits(0, "trun -- true", "warning: the dump is a provisional merge");
	/* Later work is kept, be it dumped or not. */
	sql("$SANDBOX", "INSERT INTO goods (name, price) VALUES ('jar', 500)");
	exits(0, "tdump --commit", "warning: the dump is a provisional merge");
	sql("$SANDBOX", "UPDATE goods SET name = 'cup' WHERE name = 'mug'");
	finish();
	equal(ask(PRICES), "cup 700, jar 500, pot 2000, tea 300");
	equal(run("cd ../clone && git pull -q && tload -qf && trefresh -q --check").err, "");
}

Test(long_migrations, every_way_of_merging_is_redone)
{
	static const char *const ways[] = {
	    "git checkout -q rows && git merge --no-edit main",
	    "git merge --squash rows && git commit -qm squashed",
	    "git cherry-pick main..rows",
	    "git cherry-pick -n main..rows",
	    "git rebase -q main rows",
	    "git rebase -q rows main",
	    ("git checkout -q rows && git reset -q main^ && git stash -q "
	     "&& git merge -q main && git stash pop -q")};

	diverge(true, MUG, CENTS);
	on("rows");
	edit("UPDATE goods SET price = price + 1 WHERE name <> 'pot'; INSERT INTO notes (good) SELECT "
	     "max(id) FROM goods");
	ok("git tag old-main main && git tag old-rows rows");
	for (size_t i = 0; i < TD_COUNT(ways); i++) {
		ok("git checkout -qfB main old-main && git branch -f rows old-rows && tload -f");
		exits(0, ways[i], "is provisional");
		ok("trefresh");
		cr_assert_str_eq(ask(PRICES " WHERE EXISTS (TABLE notes)"), "mug 800, pot 2000, tea 400",
		                 "%s", ways[i]);
	}
}

Test(migrations, undumped_work_is_migrated_by_the_merge_with_a_pull)
{
	start_team(GOODS, false);
	on("ahead");
	edit("INSERT INTO goods (name, price) VALUES ('jar', 5)");
	migrate("2", CENTS "; ALTER TABLE goods DROP pinned");
	on("main");
	sql("$SANDBOX",
	    MUG "; INSERT INTO notes (good) VALUES (3); UPDATE goods SET price = 4 WHERE id = 1");
	exits(0, "git merge -q ahead && tdump --merge && tverify", "renumbered public.goods id 3 -> 4");
	equal(ask(PRICES), "jar 500, mug 700, pot 2000, tea 400");
	equal(ask("SELECT name FROM notes JOIN goods g ON g.id = good"), "mug");
}

Test(migrations, each_side_gets_the_others)
{
	start_team(GOODS, false);
	on("rows");
	edit(MUG "; INSERT INTO notes (good) VALUES (3)");
	migrate("3", "ALTER TABLE goods ADD slug text; UPDATE goods SET slug = 'g-' || name; ALTER "
	             "TABLE goods ALTER slug SET NOT NULL, ADD UNIQUE (slug)");
	on("main");
	edit("INSERT INTO goods (name, price) VALUES ('jar', 5)");
	migrate("2", "ALTER TABLE goods RENAME price TO cents; UPDATE goods SET cents = cents * 100; "
	             "ALTER TABLE goods DROP pinned; ALTER TABLE notes RENAME TO remarks");
	ok("git merge --no-edit rows");
	finish();
	equal(ask("TABLE goods"),
	      "1|tea|300|g-tea\n2|pot|2000|g-pot\n3|jar|500|g-jar\n4|mug|700|g-mug");
	equal(ask("SELECT good FROM remarks"), "4");
}

Test(long_migrations, what_the_user_resolved_is_migrated_and_kept)
{
	start_team(GOODS "; INSERT INTO goods (name, price) VALUES ('jar', 5)", true);
	on("rows");
	edit("UPDATE goods SET name = name || ' by them'; UPDATE goods SET price = 4 WHERE id = 1");
	on("main");
	edit("UPDATE goods SET name = name || ' by us' WHERE id < 3");
	migrate("2", "UPDATE goods SET price = price * 100 WHERE id = 1; ALTER TABLE goods ADD slug "
	             "text; UPDATE goods SET slug = upper(name)");
	exits(1, "git merge rows", "id = 1: both sides changed name, price",
	      "next: in test/support/test_data/data.sql, keep the lines");
	exits(2, "trefresh", "conflict marker");
	ok("sed -i 's/pot by them/my pot/' $DATA && " TAKE_THEIRS);
	finish();
	equal(ask("SELECT name, price, slug FROM goods ORDER BY id"),
	      "tea by them|400|TEA BY THEM\nmy pot|20|POT BY US\njar by them|5|JAR BY THEM");
}

Test(long_migrations, a_conflict_that_shows_only_after_them_changes_nothing)
{
	start_team(GOODS, true);
	on("rows");
	edit("UPDATE goods SET price = price + 1");
	on("main");
	edit("UPDATE goods SET price = price + 2");
	migrate("2", CENTS);
	ok("git merge --no-edit rows");
	exits(1, "trefresh",
	      "id = 1: both sides changed price (it was 300, ours wrote 500 and theirs wrote 400)",
	      "nothing was changed");
	exits(0, "git diff --quiet && sed -i 's/2200/1999/; s/tea/chai/' $DATA && trefresh --theirs",
	      "settled for theirs: public.goods id = 1");
	equal(ask(PRICES), "chai 400, pot 1999");
}

Test(migrations, values_drawn_at_random_or_from_the_clock_are_no_conflict)
{
	const char *known;

	diverge(true,
	        MUG "; UPDATE goods SET name = 'green tea', pinned = true WHERE id = 1; INSERT INTO "
	            "notes (good) VALUES (1)",
	        "ALTER TABLE goods DROP pinned, ADD token uuid UNIQUE DEFAULT gen_random_uuid(), ADD "
	        "seen timestamptz, ADD luck float DEFAULT random();"
	        "UPDATE goods SET seen = clock_timestamp(); ALTER TABLE notes ADD token uuid;"
	        "UPDATE notes SET token = g.token FROM goods g WHERE g.id = good;"
	        "CREATE TABLE log (what text, at timestamptz); INSERT INTO log SELECT id, now() FROM "
	        "goods");
	known = ask("SELECT token, seen FROM goods WHERE id < 3 ORDER BY id");
	ok("git checkout -q rows && git merge --no-edit main && trefresh --ours");
	equal(ask("SELECT token, seen FROM goods WHERE id < 3 ORDER BY id"), known);
	equal(ask("SELECT count(seen), (SELECT count(*) FROM log), (SELECT name FROM notes JOIN goods "
	          "USING (token)) FROM goods"),
	      "3|3|green tea");
}

Test(long_migrations, an_edit_shows_in_a_value_that_is_partly_drawn)
{
	start_team(GOODS "; INSERT INTO goods (name, pinned) VALUES ('jar', true), ('cup', true)",
	           true);
	on("rows");
	edit("UPDATE goods SET name = 'chai', pinned = true WHERE id = 1; UPDATE goods SET pinned = "
	     "false WHERE id = 3");
	on("main");
	migrate("2", "ALTER TABLE goods ADD since timestamptz, ADD slug text, ADD digest text;"
	             "UPDATE goods SET since = CASE WHEN pinned THEN now() END, slug = name || '-' || "
	             "md5(random()::text), digest = md5(name || random());"
	             "ALTER TABLE goods DROP pinned");
	exits(0, "git merge --no-edit rows && trefresh",
	      "theirs had edited, digest is as the migration has made it now");
	equal(ask("SELECT split_part(slug, '-', 1), since IS NOT NULL FROM goods ORDER BY id"),
	      "chai|t\npot|f\njar|f\ncup|t");
}

Test(long_migrations, references_to_added_rows_need_no_foreign_key)
{
	diverge(true, "INSERT INTO goods (name) VALUES ('bun')",
	        "CREATE TABLE initials (id serial PRIMARY KEY, letter text); INSERT INTO initials "
	        "(letter) SELECT left(name, 1) FROM goods ORDER BY 1;"
	        "ALTER TABLE goods ADD initial_id int; UPDATE goods SET initial_id = i.id FROM "
	        "initials i WHERE letter = left(name, 1);"
	        "CREATE TABLE costs (id serial PRIMARY KEY, amount int); INSERT INTO costs SELECT id, "
	        "price FROM goods;"
	        "ALTER TABLE goods RENAME TO items; INSERT INTO items (name) VALUES ('seeded')");
	ok("git merge --no-edit rows");
	finish();
	equal(ask("SELECT name, letter FROM items JOIN initials i ON i.id = initial_id ORDER BY 1"),
	      "bun|b\npot|p\ntea|t");
	ok(text("git show rows:$DATA | grep -qF \"(%s, 'bun'\"",
	        ask("SELECT id FROM items JOIN costs USING (id) WHERE name = 'bun'")));
}

Test(long_migrations, a_column_of_any_name_follows_a_row_that_a_side_knows_by_another_id)
{
	diverge(true, MUG,
	        "INSERT INTO notes (body) VALUES ('default'); ALTER TABLE goods ADD extra int; UPDATE "
	        "goods SET extra = lastval()");
	ok("git merge --no-edit rows && trefresh");
	equal(ask("SELECT count(*) FROM goods JOIN notes n ON n.id = extra"), "3");
}

Test(long_migrations, an_added_row_that_both_sides_changed_is_a_conflict)
{
	diverge(true, "UPDATE goods SET name = 'te' WHERE id = 1",
	        "INSERT INTO notes (good, body) SELECT id, letter FROM goods, "
	        "regexp_split_to_table(name, '') AS letter ORDER BY 1, 2");
	edit("UPDATE notes SET body = 'A' WHERE body = 'a'");
	exits(1, "git merge --no-edit rows && trefresh",
	      "'A'), which may be its form of a row that a migration adds");
}

Test(long_migrations, a_side_may_lack_one_that_rewrote_nothing)
{
	diverge(true, MUG, "ALTER TABLE goods ADD colour text");
	edit("INSERT INTO goods (name, price) VALUES ('jar', 5)");
	on("rows");
	exits(0, "git cherry-pick main && trefresh", "a migration that is not in this checkout");
	equal(ask(PRICES), "jar 5, mug 7, pot 20, tea 3");
	ok("git checkout -qf main && git revert --no-edit main^ && trefresh && git commit -qam "
	   "refreshed");
	equal(ask("SELECT * FROM goods WHERE id = 1"), "1|tea|3|f");
	migrate("3", CENTS);
	edit("INSERT INTO goods (name, price) VALUES ('cup', 900)");
	exits(2, "git checkout -q rows && git cherry-pick main && trefresh", "does not bring ours");
}

Test(long_migrations, rows_that_a_migration_adds_are_there_once)
{
	const char *known;

	start_team(GOODS "; CREATE TABLE kinds (id serial PRIMARY KEY, name text)", true);
	on("rows");
	edit(MUG "; DELETE FROM goods WHERE id = 1; UPDATE goods SET price = 21 WHERE id = 2; INSERT "
	         "INTO kinds (name) VALUES ('own')");
	on("main");
	edit("INSERT INTO goods (name, price) VALUES ('jar', 5)");
	migrate("2", "INSERT INTO kinds (name) VALUES ('plain'); ALTER TABLE goods ADD kind int "
	             "REFERENCES kinds; UPDATE goods SET kind = lastval();"
	             "CREATE TABLE offers (id serial PRIMARY KEY, good int REFERENCES goods, price "
	             "int, note text);"
	             "INSERT INTO offers (good, price) SELECT id, price FROM goods ORDER BY id;"
	             "CREATE TABLE codes (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), offer int "
	             "REFERENCES offers);"
	             "INSERT INTO codes (offer) SELECT id FROM offers");
	edit("UPDATE offers SET note = 'ours' WHERE good = 2");
#define KNOWN                                                                                      \
	"SELECT o.id, c.id, kind FROM offers o JOIN codes c ON offer = o.id JOIN goods g ON g.id = "   \
	"good WHERE name IN ('pot', 'jar') ORDER BY 1"
	known = ask(KNOWN);
	ok("git merge --no-edit rows");
	finish();
	equal(ask("SELECT g.name, k.name, o.price, note FROM goods g JOIN kinds k ON k.id = kind JOIN "
	          "offers o ON good = g.id JOIN codes ON offer = o.id ORDER BY 1"),
	      "jar|plain|5|\nmug|plain|7|\npot|plain|21|ours");
	equal(ask("SELECT count(*), (SELECT count(*) FROM offers), (SELECT count(*) FROM codes) FROM "
	          "kinds"),
	      "2|3|3");
	equal(ask(KNOWN), known);
}

Test(long_migrations, keys_may_become_uuids)
{
	diverge(
	    true, MUG "; INSERT INTO notes (good, body) SELECT id, 'on ' || name FROM goods",
	    "ALTER TABLE goods ADD uid uuid DEFAULT gen_random_uuid(); ALTER TABLE notes ADD owner "
	    "uuid;"
	    "UPDATE notes SET owner = uid FROM goods g WHERE g.id = good; ALTER TABLE notes DROP good;"
	    "ALTER TABLE goods DROP id, ADD PRIMARY KEY (uid); ALTER TABLE notes ADD FOREIGN KEY "
	    "(owner) REFERENCES goods");
	ok("git merge --no-edit rows");
	finish();
	equal(ask("SELECT name, body FROM goods FULL JOIN notes ON owner = uid ORDER BY 1"),
	      "mug|on mug\npot|on pot\ntea|on tea");
}

Test(long_migrations, one_migration_run_on_both_sides_is_provisional_only_if_they_differ_by_it)
{
	const char *migration = "ALTER TABLE goods ADD token uuid DEFAULT gen_random_uuid(); INSERT "
	                        "INTO notes (body) VALUES ('welcome')";

	diverge(true, MUG, CENTS);
	on("rows");
	migrate("2", CENTS);
	lacks(ok("git checkout -qb both && git merge --no-edit main 2>&1"), "provisional");
	on("rows");
	migrate("3", migration);
	on("main");
	migrate("3", migration);
	exits(0, "git merge --no-edit rows", "is provisional");
	finish();
	equal(ask("SELECT count(token), (SELECT count(*) FROM notes) FROM goods"), "3|1");
}

Test(long_migrations, a_default_that_a_load_filled_in_is_no_edit)
{
	diverge(true, MUG "; INSERT INTO goods (name) VALUES ('jar')",
	        "ALTER TABLE goods ADD slug text DEFAULT '?', ADD made timestamp DEFAULT now(); UPDATE "
	        "goods SET slug = name, made = '2020-01-01'");
	ok("git merge --no-edit rows && tload");
	edit("UPDATE goods SET slug = 'mine' WHERE name = 'jar'");
	/* Nor had any version been through this one. */
	migrate("3", "UPDATE goods SET slug = upper(slug)");
	equal(ask("SELECT string_agg(slug, ' ' ORDER BY slug), max(made) FROM goods"),
	      "MINE MUG POT TEA|2020-01-01 00:00:00");
}

/* The table is empty on main, so the migration leaves the data file alone, and git runs no driver.
 */
#define SHOUT "UPDATE notes SET body = upper(body)"
#define NOTE "INSERT INTO notes (body) VALUES ('hi')"

Test(long_migrations, history_shows_a_merge_that_ran_no_driver)
{
	static const char *const ways[] = {"git checkout -q rows && git merge --no-edit main",
	                                   "git merge --squash rows", "git rebase -q main rows",
	                                   "git rebase -q rows main"};

	diverge(true, NOTE, SHOUT);
	ok("git tag old-main main && git tag old-rows rows");
	for (size_t i = 0; i < TD_COUNT(ways); i++) {
		ok("git checkout -qfB main old-main && git branch -f rows old-rows");
		equal(run("tload -qf").err, "");
		ok(ways[i]);
		exits(0, "tload", "without tdata");
		exits(1, "trefresh --check", "Redoing the merge gives other rows");
		ok("trefresh");
		cr_assert_str_eq(ask("SELECT body FROM notes"), "HI", "%s", ways[i]);
	}
	ok("git checkout -qfB main old-main && git merge --no-edit old-rows && git clone -q . ../clone "
	   "&& cd ../clone && tinit");
	exits(1, "tverify -C ../clone", "FAIL  merge");
	/* A dump would hide it from history, and so says it in the file. */
	ok("tload -f");
	edit("INSERT INTO notes (body) VALUES ('later')");
	exits(1, "tverify", "provisional merge");
	finish();
	equal(ask("SELECT string_agg(body, ' ' ORDER BY id) FROM notes"), "HI later");
}

Test(long_migrations, a_pull_reaches_rows_that_are_dumped_and_not_committed)
{
	start_team(GOODS, true);
	on("ahead");
	migrate("2", SHOUT);
	on("main");
	sql("$SANDBOX", NOTE);
	exits(0, "tdump && git merge -q ahead && tload && git commit -qam work", "without tdata");
	finish();
	equal(ask("SELECT body FROM notes"), "HI");
}

Test(long_migrations, a_sum_does_not_take_one_migration_twice)
{
	configure("[table goods]\nmerge.price = sum");
	diverge(true, MUG, CENTS);
	on("rows");
	migrate("2", CENTS);
	exits(0, "git merge --no-edit main", "is provisional");
	finish();
	equal(ask(PRICES), "mug 700, pot 2000, tea 300");
}

Test(long_migrations, a_harmless_one_passes_the_checks_and_is_cleared_for_all)
{
	diverge(true, NOTE, "CREATE INDEX ON notes (body)");
	exits(0, "git merge --no-edit rows && tload", "without tdata");
	ok("tverify && trefresh --check");
	finish();
	equal(
	    run("git clone -q . ../clone && cd ../clone && git config merge.tdata.driver true && tload "
	        "-q && tdump -q --check")
	        .err,
	    "");
}

Test(long_migrations, a_hosting_sites_merge_is_caught)
{
	start_team(GOODS "; INSERT INTO goods (name) SELECT n FROM generate_series(1, 5) n", true);
	on("rows");
	edit(MUG);
	on("main");
	migrate("2", CENTS);
	ok("git config --remove-section merge.tdata && git merge --no-edit rows && tinit");
	exits(1, "tverify", "FAIL  merge");
	finish();
	equal(ask(PRICES), "mug 700, pot 2000, tea 300");
}

Test(long_migrations, branches_that_have_merged_each_other)
{
	diverge(true, MUG, CENTS);
	ok("git tag migrated && git merge --no-edit rows");
	finish();
	edit("UPDATE goods SET price = 750 WHERE name = 'mug'");
	ok("git checkout -q rows && git merge --no-edit migrated");
	finish();
	migrate("3", "UPDATE goods SET name = upper(name)");
	ok("git merge --no-edit main");
	finish();
	equal(ask(PRICES), "MUG 750, POT 2000, TEA 300");
}

Test(long_migrations, a_merge_that_cannot_be_redone_says_why_and_can_be_accepted)
{
	diverge(true, MUG, CENTS);
	ok("git merge --squash rows && git commit -qm squashed && git clone -q --no-local "
	   "--single-branch . ../clone");
	exits(2, "trefresh -C ../clone", "lacks one of the versions that were merged, theirs",
	      "--accept-merge");
	exits(2, "trefresh -c migrate=", "has no migrate command");
	exits(2, "mv m/2.sql m/2b.sql && trefresh", "does not bring", "renamed");
	exits(2, "mv m/2b.sql m/2.sql && trefresh -c migrate=false", "cannot migrate the base",
	      "as they were");
	ok("git diff --quiet && trefresh --accept-merge && tverify");
	equal(ask(PRICES), "mug 7, pot 2000, tea 300");
}

Test(long_migrations, the_example_job_passes_a_merge_that_holds_its_refresh)
{
	diverge(true, MUG, CENTS);
	exits(1, "git merge --no-edit rows && \"$TEST_SOURCE/examples/check-merge\"", "provisional");
	ok("trefresh && git commit -qa --amend --no-edit && \"$TEST_SOURCE/examples/check-merge\"");
}

Test(migrations, the_example_job_catches_a_text_merge_that_loses_a_count)
{
	const char *check = "\"$TEST_SOURCE/examples/check-merge\"";

	start_team("CREATE TABLE posts (id int PRIMARY KEY, n int); CREATE TABLE notes (id int PRIMARY "
	           "KEY, post int REFERENCES posts);"
	           "INSERT INTO posts VALUES (1, 5); INSERT INTO notes SELECT 10 * n, 1 FROM "
	           "generate_series(1, 5) n",
	           true);
	on("side");
	edit("INSERT INTO notes VALUES (15, 1); UPDATE posts SET n = 6");
	on("main");
	edit("INSERT INTO notes VALUES (45, 1); UPDATE posts SET n = 6");
	exits(0, check, "not a merge");
	ok("git config --remove-section merge.tdata && git merge --no-edit side && tdb drop");
	exits(1, check, "n 6 -> 7", "git merge");
	ok(text("git reset -q --hard HEAD^ && git merge --no-edit side && tload && %s && test $(git "
	        "worktree list | wc -l) = 1",
	        check));
}
