#include "support/team.h"

TestSuite(status, PROJECT);

#define NOTES                                                                                      \
	"CREATE TABLE notes (id serial PRIMARY KEY, body text); CREATE TABLE tags (name text PRIMARY " \
	"KEY)"
#define FILES "find . -type f -printf '%p %s %C@\\n' | sort | cksum"

/* Also that looking has changed nothing. */
static const char *status_at(int line, const char *next)
{
	const char *files = ok(FILES), *rows = fingerprint("$SANDBOX");
	const char *said = expect_at(__FILE__, line, "tstatus", next ? 1 : 0,
	                             (const char *const[]){next ? text("\n\nnext: tdata %s   (", next)
	                                                        : "in step with the files",
	                                                   NULL});

	equal(ok(FILES), files);
	equal(fingerprint("$SANDBOX"), rows);
	return said;
}

#define status(next) status_at(__LINE__, next)

Test(status, says_which_side_is_ahead_and_in_what)
{
	const char *said;

	start_team(NOTES, true);
	contains(status(NULL), "driver      installed\nserver      PostgreSQL ");
	equal(ok("tstatus -q"), "");
	on("other");
	sql("$SANDBOX", "INSERT INTO notes (body) VALUES ('a'), ('b')");
	contains(status("dump"),
	         "sandbox     ahead of the files: public.notes +2\nfiles       unchanged");
	ok("tdump --commit && git checkout -q main");
	contains(status("load"),
	         "nothing undumped\nfiles       ahead of the sandbox: public.notes -2\n");
	sql("$SANDBOX", "INSERT INTO tags VALUES ('t')");
	said = status("dump --merge");
	contains(said,
	         "has undumped work: public.tags +1\nfiles       have changed too: public.notes -2\n");
	exits(1, "tstatus --json | tr -d ' \\n'; tstatus -q", "\"next\":\"tdatadump--merge\"",
	      "\"ahead\":true,\"tables\":[{\"table\":\"public.tags\",\"growth\":1}]");
	ok("tdump --merge");
	status(NULL);
	sql("$SANDBOX", "SELECT nextval('notes_id_seq')");
	contains(status("dump"), "ahead of the files: only sequences");
	sql("$SANDBOX", "UPDATE tags SET name = 'u'; CREATE INDEX ON notes (body)");
	contains(status("dump"), "ahead of the files: public.tags changed, the schema\n");
	ok("tdump && sed -i '/^INSERT/i <<<<<<< HEAD' $DATA");
	contains(status("verify"), "files       cannot be read: test/support/test_data/data.sql:");
}

Test(status, a_missing_or_broken_file_is_no_change_to_merge)
{
	start_team(NOTES, false);
	edit("INSERT INTO notes (body) VALUES ('a')");
	ok("rm $DATA");
	contains(status("dump"), "files       test/support/test_data/data.sql is missing");
	exits(2, "tdump --merge", "data.sql is missing", "tdata dump");
	ok("tdump && git diff --exit-code && sed -i '/^CREATE TABLE/i <<<<<<< HEAD' $SCHEMA");
	contains(status("verify"), "cannot be read: test/support/test_data/schema.sql:");
}

Test(status, goes_by_when_the_two_were_last_equal)
{
	start_team(NOTES, false);
	sql("$SANDBOX", "INSERT INTO tags VALUES ('t')");
	ok("tdump && git stash");
	sql("$SANDBOX", "DELETE FROM tags");
	exits(0, "tload && git stash pop", "up to date");
	contains(status("load"), "ahead of the sandbox: public.tags +1");
}

Test(status, shows_migrations_merges_and_the_driver)
{
	configure("[commands]\nmigrations_path = m");
	start_team(NOTES, true);
	on("rows");
	edit("INSERT INTO notes (body) VALUES ('a')");
	on("main");
	edit("INSERT INTO notes (body) VALUES ('b')");
	write_file("m/2.sql", "UPDATE notes SET body = upper(body)");
	contains(status("refresh"), "migrations  the dump has not been through 1 migration: 2.sql");
	ok("trefresh && git add . && git commit -qm 2 && git merge --no-edit rows");
	contains(status("refresh"), "merge       provisional");
	ok("trefresh && git config --remove-section merge.tdata");
	contains(status("init"), "driver      this clone has no merge driver");
	ok("tinit");
	contains(status(NULL), "migrations  none pending");
	exits(1, "tstatus -c 'pending_migrations=exit 3'", "pending_migrations command says");
	exits(1, "dropdb $SANDBOX; tstatus", "sandbox     none yet", "next: tdata init");
	exits(2, "tstatus -d \"host=$PWD\"", "server      cannot be reached", "driver      installed",
	      "error");
}

Test(status, starts_no_server)
{
	exits(1, "rm tdata.conf; tdata status", "embedded, and not made yet", "next: tdata init");
	equal(ok("ls -A"), "");
	exits(1, "tinit --migrate 'psql -c \"CREATE TABLE t AS SELECT 1\"' && tstatus", "public.t +1",
	      "files       none yet", "next: tdata dump");
	exits(1, "tdump && tdb stop && tstatus", "embedded, and stopped", "next: tdata db start");
	exits(1, "tdb status", "not running");
	exits(0, "tdb start && tstatus && tdb stop", "in step");
}

Test(status, a_mistyped_name_gets_the_nearest_real_one)
{
	sandbox_of(fixture("blog.sql"));
	exits(2, "tdata st", "did you mean \"status\"?");
	exits(2, "tdata stauts", "did you mean \"status\"?");
	configure("[table posts]\nmerge.titel = latest\ndefault.autor_id = 1\nvariant.a.idd = "
	          "1\nreferences = author -> authors");
	exits(1, "tverify", "merge.titel: \"posts\" has no such column -> Did you mean \"title\"?",
	      "default.autor_id: \"posts\" has no such column -> Did you mean \"author_id\"?",
	      "variant.a.idd", "references = author:");
	configure("replace.tilte = 1");
	exits(2, "tdump", "Did you mean \"title\"?");
	exits(1,
	      "trun -c truncate_these_test_data_tables=psots --isolation=commit -- psql -c 'SELECT "
	      "tdata.clean_slate()'",
	      "Did you mean \"posts\"?");
}
