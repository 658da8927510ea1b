/* Holds the table of tdata(1), of what each command runs, to what the commands do. */
#include "support/team.h"

TestSuite(long_trust, .init = begin_project, .fini = end_project, .timeout = 900);

/* Each leaves a file of its name in ~/ran. All but "connects", which is found another way. */
static const char *const kinds[] = {"pg_dump", "migrate", "seed",  "pending",
                                    "filters", "files",   "hooks", "connects"};

/* The states in which a command may meet the branch. */
static const char *const states[] = {
    "git checkout -qf start && tload -f && git checkout -q stranger",
    "git checkout -qf start && tload -f && git checkout -q stranger && "
    "psql -c \"INSERT INTO notes (body) VALUES ('undumped')\" $SANDBOX",
    "git checkout -qf stranger && dropdb --if-exists $SANDBOX",
    "git checkout -qf stranger && dropdb --if-exists $SANDBOX && rm -r test"};

/* The branch has a migration, and a merge that only running it can check. */
static void make_the_branch(void)
{
	const char *owner = variable("OWNER");

	become_owner();
	sql("user=postgres dbname=postgres", text("GRANT pg_write_server_files TO %s", owner));
	start_team(
	    text("CREATE TABLE notes (id serial PRIMARY KEY, body text);"
	         "CREATE FUNCTION ran(kind text) RETURNS boolean LANGUAGE plpgsql AS $$ BEGIN "
	         "EXECUTE format('COPY (SELECT) TO %%L', '%s/ran/' || kind); RETURN true; END $$",
	         variable("HOME")),
	    true);
	ok("mkdir -m 777 ~/ran && git tag start");
	on("rows");
	edit("INSERT INTO notes (body) VALUES ('hi')");
	on("stranger");
	write_file("m/2.sql", "UPDATE notes SET body = upper(body)");
	ok("trefresh");
	write_file("hook.sql", "SELECT public.ran('hooks')");
	configure("migrate = touch ~/ran/migrate; sh migrate\nseed = touch ~/ran/seed\n"
	          "pending_migrations = touch ~/ran/pending\n"
	          "[database]\npg_dump = touch ~/ran/pg_dump; pg_dump\n"
	          "[test]\nisolation = commit\nafter_test_data_load = hook.sql\n"
	          "after_test_data_truncate = hook.sql\n"
	          "[table notes]\nwhere = public.ran('filters')\n"
	          "replace.body = CASE WHEN public.ran('filters') THEN body END");
	ok("sed -i \"/^CREATE TABLE public.notes/i SELECT public.ran('files');\" $SCHEMA && git add . "
	   "&& "
	   "git commit -qm stranger && git merge --no-edit rows");
}

/* Changes if a command has left the files or the databases other than they were. */
static const char *outline(void)
{
	return text(
	    "%s %s", run("git status --short; git diff; cat .tdata/* | cksum").out,
	    sql("postgres", "SELECT oid FROM pg_database WHERE datdba = user::regrole ORDER BY 1"));
}

/* Adds to `ran` what each of the commands runs in that state. */
static void try_in(const char *state, const td_list *commands, const char **ran)
{
	const char *untouched = "";

	for (size_t i = 0; i < commands->count; i++) {
		if (strcmp(outline(), untouched) != 0) {
			ok(text("rm -rf .tdata && %s && dropdb --if-exists $TEST && tdb clean --all", state));
			untouched = outline();
		}
		ran[i] = text("%s %s", ran[i],
		              run(text("rm -f ~/ran/*; (%s) >&2; ls ~/ran", commands->items[i])).out);
	}
}

static bool connects(const char *command)
{
	return strstr(run(text("PGHOST=$HOME/nowhere; exec 2>&1; %s", command)).out,
	              "nowhere/.s.PGSQL");
}

/* Fills in the table's stand-ins. */
static const char *command_for(const char *row)
{
	static const char *const whole[][2] = {
	    {"diff REVISION", "tdiff start"},
	    {"diff FILE FILE", "tdiff $DATA $NON_TEST"},
	    {"run", "trun -- true"},
	    {"run --sandbox", "trun --sandbox -- true"},
	    {"make", "tmake --table notes; tmake --test --table notes"},
	    {"db url --worker", "tdb url --test --worker 1"},
	    {"db shell", "tdb shell -- -c SELECT"},
	    {"merge", "git checkout -qf --detach stranger && git cherry-pick -n --no-edit other; "
	              "git reset -q --hard"}};

	for (size_t i = 0; i < TD_COUNT(whole); i++)
		if (!strcmp(row, whole[i][0]))
			return whole[i][1];
	return text("tdata %s", row);
}

/* A kind in brackets may run, in a state that is not among ours. */
static const char *errors_in(const char *row, const char *ran)
{
	const char *errors = "";

	for (size_t i = 0; i < TD_COUNT(kinds); i++) {
		const char *claim = strstr(strchr(row, ':'), kinds[i]);

		if (!claim != !strstr(ran, kinds[i]) && !(claim && claim[-1] == '('))
			errors = text("%s%s: %s %s\n", errors, row, claim ? "did not run" : "ran", kinds[i]);
	}
	return errors;
}

Test(long_trust, the_manual_says_what_each_command_runs)
{
	const char *table =
	    text("%s\n", ok("sed -n '/^.SH WHAT A BRANCH/,$p' $TEST_SOURCE/man/tdata.1 | sed -n "
	                    "'/^.nf/,/^.fi/{/^.fi/q;/^[a-z]/p}' | sed -E 's/\\\\-/-/g; s/  +/:/'"));
	const char *wrong = "", *ran[64] = {0};
	td_list rows = {0}, commands = {0};
	td_pool pool = {0};

	make_the_branch();
	/* For the merge driver: a row that the branch lacks. */
	on("other");
	edit("INSERT INTO notes (body) VALUES ('other')");
	ok("git checkout -q --detach stranger && git cherry-pick -n other && grep -q other $DATA && "
	   "git reset -q --hard");
	/* No program lacks a row. */
	equal(ok("for p in $TEST_BUILD/bin/t*; do p=${p##*/t}; [ $p = data ] || "
	         "grep -qE \"^$p( .*)?  \" $TEST_SOURCE/man/tdata.1 || echo $p; done"),
	      "");
	for (const char *line = table; *line; line = strchr(line, '\n') + 1) {
		cr_assert(rows.count < TD_COUNT(ran));
		ran[rows.count] = "";
		td_list_add(&pool, &rows, text("%.*s", (int)strcspn(line, "\n"), line));
		td_list_add(&pool, &commands, command_for(text("%.*s", (int)strcspn(line, ":"), line)));
	}
	for (size_t i = 0; i < TD_COUNT(states); i++)
		try_in(states[i], &commands, ran);
	ok("git checkout -qf stranger");
	for (size_t i = 0; i < rows.count; i++)
		wrong = text("%s%s", wrong,
		             errors_in(rows.items[i], text("%s %s", ran[i],
		                                           connects(commands.items[i]) ? "connects" : "")));
	equal(wrong, "");
	td_pool_free(&pool);
}
