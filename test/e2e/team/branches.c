/* Dumps in git: tmerge under real git, and tdump --merge. */
#include "support/e2e.h"
#include "support/random.h"

TestSuite(branches, PROJECT);
TestSuite(long_branches, PROJECT);

#define OWNERS                                                                                     \
	"SELECT string_agg(name || ':' || quantity, ' ' ORDER BY quantity) FROM orders JOIN "          \
	"customers c ON c.id = customer_id"

static void start_shop(void)
{
	configure(
	    "[commands]\nmigrate = ./migrate\nseed = psql -f seed.sql\nmigrations_path = migrations");
	ok("cp -r \"$TEST_SOURCE\"/schema/demo/* . && git init -q && tinit && tdump && git add . && "
	   "git commit -qm start");
}

static void add_customer(const char *name, int quantity)
{
	sql("$SANDBOX", text("INSERT INTO customers (email, name) VALUES ('%s@example.test', '%s');"
	                     "INSERT INTO orders (customer_id, product_id, quantity) SELECT "
	                     "currval('customers_id_seq'), 2, %d",
	                     name, name, quantity));
}

static void make_two_branches(void)
{
	start_shop();
	ok("git checkout -qb left && echo 'ALTER TABLE customers ADD phone text; CREATE TABLE reviews "
	   "(id serial PRIMARY KEY);' >migrations/003_left.sql");
	add_customer("left", 3);
	ok("trefresh && git add . && git commit -qm left && git checkout -qb right main && tload && "
	   "echo \"ALTER TABLE customers ADD tier int NOT NULL DEFAULT 7; CREATE TABLE returns (n "
	   "int);\" >migrations/004_right.sql");
	add_customer("right", 4);
	ok("trefresh && git add . && git commit -qm right");
}

static void check_both_stories(const char *owners)
{
	ok("trefresh && tverify");
	equal(sql("$SANDBOX", OWNERS), owners);
	equal(sql("$SANDBOX",
	          "SELECT count(phone), min(tier), (SELECT count(*) FROM schema_migrations), "
	          "(SELECT count(*) FROM reviews, returns) FROM customers"),
	      "0|7|4|0");
	add_customer("next", 9);
}

Test(branches, two_branches_merge)
{
	make_two_branches();
	/* Each order took from the same stock, and no merge can know the sum. */
	exits(1, "git merge left", "conflict in public.products id = 2: both sides changed stock",
	      "renumbered public.customers id 2 -> 3");
	exits(2, "tload", "data.sql:", "merge conflict marker");
	ok("sed -i '/^<<<<<<</,/^=======/d; /^>>>>>>>/d' $DATA && git commit -qam merged");
	check_both_stories("First Customer:2 left:3 right:4");
}

Test(long_branches, a_branch_of_several_commits_is_rebased)
{
	make_two_branches();
	sql("$SANDBOX", "INSERT INTO orders (customer_id, product_id, quantity) VALUES (2, 1, 5)");
	add_customer("another", 6);
	ok("tdump --commit && git config merge.tdata.driver 'tdata merge --theirs %O %A %B %P' && git "
	   "rebase left");
	check_both_stories("First Customer:2 left:3 right:4 right:5 another:6");
}

#define BUYERS                                                                                     \
	"SELECT string_agg(name || ':' || what, ' ' ORDER BY what) FROM buys JOIN people p ON p.id = " \
	"person"

/* With no unique value to know a row by. */
static void start_buying(void)
{
	sandbox_of("CREATE TABLE people (id serial PRIMARY KEY, name text, city text);"
	           "CREATE TABLE buys (id serial PRIMARY KEY, person int REFERENCES people, what text);"
	           "INSERT INTO people (name) VALUES ('first')");
	ok("git init -q && tinit && git add . && git commit -qm start && git branch side");
}

static void commit_on(const char *branch, const char *edit)
{
	ok(text("git checkout -q %s && tload", branch));
	sql("$SANDBOX", edit);
	ok("tdump --commit");
}

static void add_rivals(void)
{
	start_buying();
	commit_on("side", "INSERT INTO people (name) VALUES ('side')");
	commit_on("main", "INSERT INTO people (name) VALUES ('main')");
}

Test(branches, history_tells_an_edit_from_a_renumbering)
{
	start_buying();
	commit_on("side", "INSERT INTO buys (person, what) VALUES (1, 'a'); INSERT INTO people (name) "
	                  "VALUES ('side')");
	commit_on("main",
	          "UPDATE people SET name = 'edited'; INSERT INTO people (id, name) VALUES (5, 'new')");
	ok("git merge --no-edit side");
	/* This row came by a merge, and kept its id. */
	commit_on("side", "INSERT INTO buys (person, what) VALUES (2, 'b')");
	commit_on("main", "UPDATE people SET name = 'too' WHERE id = 2");
	ok("git merge --no-edit side");
	commit_on("side", "INSERT INTO buys (person, what) VALUES (2, 'c')");
	ok("git checkout -q main && git merge --no-edit side && tload");
	equal(sql("$SANDBOX", BUYERS), "edited:a too:b too:c");
}

Test(branches, a_squash_may_hide_a_renumbering)
{
	add_rivals();
	ok("git branch third && git checkout -q side && git merge --no-edit main && git checkout -q "
	   "main && git merge --squash side && git commit -qm squashed");
	commit_on("third", "INSERT INTO buys (person, what) VALUES (2, 'a')");
	exits(1, "git merge main",
	      "ours refers to public.people (2, 'main', NULL), but theirs has (2, 'side', NULL)");
}

Test(branches, a_squashed_branch_that_goes_on_is_not_doubled)
{
	add_rivals();
	ok("git merge --squash side && git commit -qm squashed");
	commit_on("side", "INSERT INTO buys (person, what) VALUES (2, 'a')");
	ok("git branch bought && git checkout -q main && git merge --squash side && git commit -qm "
	   "again && tload");
	equal(sql("$SANDBOX", BUYERS), "side:a");
	equal(sql("$SANDBOX", "SELECT count(*) FROM people"), "3");
	commit_on("side", "UPDATE people SET city = 'Oslo' WHERE name = 'side'");
	exits(1, "git merge main", "both sides added this key, and differ in city");
	ok("git merge --abort && git checkout -q bought && git merge --no-edit main && tload");
	equal(
	    sql("$SANDBOX",
	        "SELECT string_agg(name, ' ' ORDER BY name), (SELECT count(*) FROM buys) FROM people"),
	    "first main side|1");
}

Test(branches, a_revert_takes_a_renumbered_join_row_away)
{
	start_buying();
	commit_on(
	    "main",
	    "CREATE TABLE clubs (person int REFERENCES people, club int, PRIMARY KEY (person, club))");
	ok("git branch -f side");
	commit_on("side", "INSERT INTO people (name) VALUES ('side')");
	commit_on("side", "INSERT INTO clubs VALUES (2, 7)");
	commit_on("main", "INSERT INTO people (name) VALUES ('main'); INSERT INTO clubs VALUES (1, 7)");
	ok("git merge --no-edit side");
	commit_on("main", "UPDATE people SET city = 'Oslo' WHERE name = 'side'");
	ok("git revert --no-edit side && tload");
	equal(sql("$SANDBOX", "TABLE clubs"), "1|7");
}

Test(branches, a_load_names_both_rows_that_break_an_index_which_the_merge_cannot_evaluate)
{
	start_buying();
	commit_on("main", "CREATE UNIQUE INDEX by_initial ON people (left(name, 1)) WHERE id > 1");
	ok("git branch -f side");
	commit_on("side", "INSERT INTO people (name) VALUES ('Bob'), ('fine')");
	commit_on("main", "INSERT INTO people (name) VALUES ('Bea')");
	exits(2, "git merge --no-edit side && trefresh",
	      "Rows of people that clash under by_initial: (2,Bea,) and (4,Bob,).");
}

Test(branches, a_renumbered_row_is_followed_or_a_conflict)
{
	add_rivals();
	ok("git branch before && git merge --no-edit side && git branch merged");
	commit_on("side", "INSERT INTO buys (person, what) VALUES (2, 'a')");
	commit_on("main", "UPDATE people SET city = 'Oslo' WHERE name = 'side'");
	exits(0, "git merge --no-edit side && tload", "id 2 -> 3",
	      "put \"id_ranges = true\" under [dump]");
	equal(sql("$SANDBOX", BUYERS), "side:a");
	exits(1, "git checkout -q before && git cherry-pick side", "which may be another row");
	ok("git cherry-pick --abort && git checkout -q merged && git merge --no-edit side && tload");
	equal(sql("$SANDBOX", BUYERS), "side:a");
	commit_on("side", "INSERT INTO buys (person, what) VALUES (2, 'b')");
	ok("git checkout -q merged && git merge --no-edit side && tload");
	equal(sql("$SANDBOX", BUYERS), "side:a side:b");
}

Test(branches, a_pick_during_a_rebase_is_not_taken_for_its_commit)
{
	add_rivals();
	commit_on("side", "INSERT INTO buys (person, what) VALUES (2, 'a')");
	ok("git checkout -q main && GIT_SEQUENCE_EDITOR='sed -i s/^pick/edit/' git rebase -qi HEAD^");
	exits(1, "git cherry-pick side", "which may be another row");
}

Test(branches, a_rebase_follows_a_row_whose_old_id_is_vacant)
{
	add_rivals();
	commit_on("side", "INSERT INTO people (name) VALUES ('second')");
	commit_on("side", "DELETE FROM people WHERE id = 2");
	commit_on("side", "INSERT INTO buys (person, what) VALUES (3, 'a')");
	ok("git rebase main && tload");
	equal(sql("$SANDBOX", BUYERS), "second:a");
}

Test(branches, the_schema_tells_what_became_of_a_table)
{
	start_buying();
	commit_on("side", "INSERT INTO people (name) VALUES ('side'); INSERT INTO buys (person, what) "
	                  "VALUES (2, 'a')");
	commit_on("main", "ALTER TABLE people RENAME TO folk; UPDATE folk SET name = 'edited'");
	exits(0, "git merge --no-edit side && tload",
	      "followed the rename of table public.people to public.folk");
	equal(sql("$SANDBOX", "SELECT name FROM buys JOIN folk f ON f.id = person"), "side");
	ok("git reset -q --hard HEAD^");
	commit_on("main", "ALTER TABLE buys RENAME what TO thing; UPDATE folk SET name = 'again'");
	exits(1, "git merge side", "theirs wrote what = 'a', but ours dropped or renamed the column");
}

Test(branches, gzipped_files_in_a_subfolder_are_cherry_picked)
{
	configure("[dump]\ndata_dump_path = my data.sql.gz\n[table settings]\nreferences = value -> "
	          "authors (id)");
	sandbox_of(text("%s; ALTER TABLE settings ALTER value TYPE int USING 0", fixture("blog.sql")));
	ok("git init -q .. && tinit && git add . && git commit -qm start && git checkout -qb side");
	sql("$SANDBOX",
	    "INSERT INTO authors (name) VALUES ('side'); INSERT INTO settings VALUES ('admin', 3)");
	ok("tdump --commit && git checkout -q main && tload");
	sql("$SANDBOX", "INSERT INTO authors (name) VALUES ('main')");
	ok("tdump --commit && git cherry-pick side && gzip -t 'my data.sql.gz' && tload && tdump "
	   "--check");
	equal(sql("$SANDBOX", "SELECT authors.name FROM settings JOIN authors ON id = value"), "side");
}

Test(branches, keys_across_the_two_files_hold_or_conflict)
{
	configure("[dump]\nnon_test_data_tables = authors\n[table posts]\norphans = keep");
	sandbox_of(
	    text("%s; INSERT INTO authors (name) VALUES ('idle'), ('spare')", fixture("blog.sql")));
	ok("git init -q && tinit && git add . && git commit -qm start && git checkout -qb side");
	sql("$SANDBOX",
	    "DELETE FROM authors WHERE id > 2; UPDATE posts SET title = 'side' WHERE id = 1");
	ok("tdump --commit && git checkout -q main && tload");
	sql("$SANDBOX", "INSERT INTO posts (author_id) VALUES (3)");
	exits(1, "tdump --commit && git merge side",
	      "conflict in public.posts id = 4: the other side has no parent for it in public.authors "
	      "(author_id = 3)");
	ok("git merge --abort && git reset -q --hard HEAD^ && tload");
	sql("$SANDBOX", "UPDATE authors SET name = 'Ann' WHERE id = 1");
	ok("tdump --commit && git merge side && tload");
	equal(sql("$SANDBOX", "SELECT string_agg(name, ' ' ORDER BY id) FROM authors"), "Ann bob");
}

Test(branches, a_clone_is_told_to_install_the_driver)
{
	start_shop();
	exits(1, "git clone -q . ../clone && cd ../clone && tverify", "FAIL  git", "tdata init");
	exits(0, "cd ../clone && tinit && tverify && git status --short | wc -l",
	      "installed the merge driver", "\n0");
	exits(1, "git config merge.tdata.driver '/gone/tdata merge' && tverify", "program is gone");
}

Test(branches, what_is_not_rows_is_merged_as_text)
{
	ok("seq 9 | sed 's/.*/SELECT &;/' >base && sed s/1/one/ base >ours && sed s/9/nine/ base "
	   ">theirs && sed s/1/uno/ base >other");
	exits(0, "tmerge base ours theirs && cat ours", "not merging by rows", "SELECT one;",
	      "SELECT nine;");
	exits(1, "tmerge base other ours; s=$?; cat other; exit $s",
	      "<<<<<<< ours\nSELECT uno;\n=======\nSELECT one;\n>>>>>>> theirs");
	exits(1, "echo '<<<<<<< ours' >>base && cp ours alike && tmerge base alike ours",
	      "the branches have merged each other");
	exits(1, "printf 'a\\0' >binary && cp ours before && tmerge base ours binary", "NUL");
	exits(2, "cmp ours before && tmerge base ours missing", "cannot read \"missing\"");
}

#define PULL "sed -i \"s/^, (2, 'bob')/&\\n, (3, 'teammate')/; s/'first'/'theirs'/\" $DATA"

Test(branches, undumped_work_is_merged_with_a_pull)
{
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX",
	    "INSERT INTO authors (name) VALUES ('me'); INSERT INTO posts (author_id, title) VALUES (3, "
	    "'mine');"
	    "UPDATE posts SET title = 'ours' WHERE id = 1; ALTER TABLE posts ADD draft bool");
	exits(1, PULL " && cp $DATA pulled && tdump --merge",
	      "conflict in public.posts id = 1: both sides changed title", "nothing was changed");
	exits(0, "cmp $DATA pulled && tdump --merge --ours && tverify",
	      "renumbered public.authors id 3 -> 4 (the row of the sandbox");
	equal(sql("$SANDBOX", "SELECT string_agg(name || ' ' || title, ', ' ORDER BY posts.id), "
	                      "count(draft) FROM posts JOIN authors a ON a.id = author_id"),
	      "ann ours, ann second, bob third, me mine|0");
	/* With .tdata gone, git has the base. */
	ok("git init -q && tdump --commit && sed -i s/second/2nd/ $DATA && git commit -qam pulled && "
	   "rm -r .tdata");
	sql("$SANDBOX", "DELETE FROM posts WHERE id = 3");
	exits(
	    0,
	    "tdump --merge && tdump --merge && tverify -q | grep -c . ; grep -c -e 2nd -e third $DATA",
	    "1\n1");
}

Test(branches, a_merge_asks_before_it_loses_what_is_never_dumped)
{
	configure("[dump]\ndont_dump_these_tables = settings, comments\n[table posts]\nwhere = title "
	          "<> 'private'\n[table authors]\nreplace.name = lower(name)");
	sandbox_of(fixture("blog.sql"));
	sql("$SANDBOX", "INSERT INTO settings VALUES ('a', 'b'); INSERT INTO authors (name) VALUES "
	                "('Me'); INSERT INTO posts (author_id, title) VALUES (1, 'private')");
	exits(2, PULL " && tdump --merge",
	      "It would lose the real values of public.authors.name, the rows of public.posts outside "
	      "its filter, the rows of public.settings.",
	      "--force");
	equal(sql("$SANDBOX", "SELECT count(*) FROM settings"), "1");
	ok("tdump --merge --force && grep -q \"'me'\" $DATA");
}

/* `side` is 0 or 1. With `apart`, the two sides touch different rows and values. */
static const char *random_edit(unsigned side, unsigned number, bool apart, td_buf *check)
{
	unsigned id = apart ? 1 + 2 * pick(5) + side : 1 + pick(2);
	const char *word = apart || pick(3) ? text("new %u.%u", side, number) : "clash";

	switch (pick(5)) {
	case 0:
		td_buf_addf(check,
		            " AND EXISTS (SELECT FROM authors a JOIN posts ON a.id = author_id WHERE name "
		            "= '%s' AND title = 'by %s')",
		            word, word);
		return text("INSERT INTO authors (name) VALUES ('%s') ON CONFLICT DO NOTHING;"
		            "INSERT INTO posts (author_id, title) SELECT id, 'by %s' FROM authors WHERE "
		            "name = '%s';",
		            word, word, word);
	case 1:
		td_buf_addf(check,
		            " AND NOT EXISTS (SELECT FROM posts WHERE id = %u AND title NOT LIKE 'new "
		            "%u%%' AND title <> 'clash')",
		            id, side);
		return text("UPDATE posts SET title = '%s' WHERE id = %u;", word, id);
	case 2:
		td_buf_addf(check, " AND NOT EXISTS (SELECT FROM posts WHERE id = %u)", id);
		return text("DELETE FROM posts WHERE id = %u;", id);
	case 3:
		td_buf_addf(check,
		            " AND NOT EXISTS (SELECT FROM posts p WHERE id = %u AND NOT EXISTS (SELECT "
		            "FROM comments WHERE post_id = p.id AND body = '%s'))",
		            id, word);
		return text(
		    "INSERT INTO comments (post_id, body) SELECT id, '%s' FROM posts WHERE id = %u;", word,
		    id);
	default:
		td_buf_addf(check, " AND EXISTS (SELECT FROM log WHERE line = '%s')", word);
		return text("INSERT INTO log VALUES ('%s');", word);
	}
}

Test(long_branches, random_edits_conflict_or_both_arrive)
{
	unsigned clean = 0, conflicts = 0;

	sandbox_of(text("%s; CREATE TABLE log (line text); INSERT INTO posts (author_id, title) SELECT "
	                "1, 'old' FROM generate_series(4, 10)",
	                fixture("blog.sql")));
	ok("cp $DATA base");
	for (unsigned round = 0; round < 10; round++) {
		unsigned seed = seed_round(round);
		bool apart = round % 2;
		td_buf check = {0};
		int status;

		td_buf_adds(&check, "SELECT true");
		for (unsigned side = 0; side < 2; side++) {
			const char *edits = "";

			for (unsigned count = 3 + pick(5); count--;)
				edits = text("%s%s", edits, random_edit(side, count, apart, &check));
			ok("psql -Xqc 'TRUNCATE authors, log CASCADE' -f base $SANDBOX");
			sql("$SANDBOX", edits);
			ok(text("tdump -f --data-only && cp $DATA side%u", side));
		}
		status = run("cp side0 $DATA && tmerge base $DATA side1").status;
		cr_assert(status == 0 || (status == 1 && !apart), "seed %u", seed);
		*(status ? &conflicts : &clean) += 1;
		if (status)
			ok(text("cp side0 $DATA && tmerge --%s base $DATA side1", pick(2) ? "ours" : "theirs"));
		equal(run("tload -qf").err, "");
		if (!status)
			cr_assert_str_eq(sql("$SANDBOX", check.data), "t", "seed %u: %s", seed, check.data);
		sql("$SANDBOX", "INSERT INTO authors (name) VALUES ('after'); INSERT INTO posts "
		                "(author_id) VALUES (1)");
		td_buf_free(&check);
	}
	cr_assert(clean >= 5 && (conflicts || getenv("TEST_SEED")));
}
