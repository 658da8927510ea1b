#include "setup/verify.h"

#include "dump/pg_dump.h"
#include "dump/snapshot.h"
#include "pg/broken_rows.h"
#include "project/build.h"
#include "project/pending_migrations.h"
#include "project/sync_changes.h"
#include "setup/verify_files.h"
#include "setup/verify_names.h"
#include "setup/verify_sequences.h"
#include "team/driver_setup.h"
#include "team/refresh_merge.h"

static void check_pg_dump(td_verifier *verifier, const td_managed_db *db)
{
	const td_config *config = &verifier->project->config;
	const td_pg_dump_setup setup = {&db->target, config->pg_dump, config->root};
	tdata_error finding;
	int major = td_pg_dump_version(&setup, PQserverVersion(db->admin) / 10000, &finding);

	if (major < 0)
		td_check_fail(verifier, "pg_dump", &finding);
	else
		td_check_pass(verifier, "pg_dump", "version %d fits the server", major);
}

/* Returns whether the role can create databases, and through `can_read` whether it can dump. */
static bool check_rights(td_verifier *verifier, const td_managed_db *db, PGconn *sandbox,
                         bool *can_read)
{
	const char *role = PQuser(db->admin);
	td_snapshot snapshot = {0};
	tdata_error finding;
	int can_create = td_ask(db->admin,
	                        "SELECT rolsuper OR rolcreatedb FROM pg_catalog.pg_roles "
	                        "WHERE rolname = current_user",
	                        NULL, &finding);

	if (!can_create) {
		td_fail(&finding, "role \"%s\" cannot create databases", role);
		td_hint(&finding, "Have an administrator run: ALTER ROLE \"%s\" CREATEDB;", role);
	}
	if (can_create <= 0)
		td_check_fail(verifier, "rights", &finding);
	*can_read =
	    !sandbox || !td_snapshot_open(&snapshot, sandbox, &verifier->project->config, &finding);
	td_snapshot_end(&snapshot, *can_read ? NULL : &finding);
	td_snapshot_free(&snapshot);
	if (!*can_read)
		td_check_fail(verifier, "rights", &finding);
	else if (can_create > 0)
		td_check_pass(verifier, "rights", "role \"%s\" can create databases%s", role,
		              sandbox ? " and read the whole sandbox" : "");
	return can_create > 0;
}

static void fail_orphans(td_verifier *verifier, tdata_error *finding)
{
	td_hint(finding,
	        "Add the missing parents or delete these rows, or dump the parents' table if it "
	        "is in dont_dump_these_tables.");
	td_check_fail(verifier, "orphans", finding);
}

static void check_orphans(td_verifier *verifier, PGconn *conn)
{
	td_buf lines = {0};
	tdata_error finding;
	int broken = TD_STEP(&verifier->project->log, "checking the references",
	                     td_find_orphans(conn, &lines, &finding));

	if (broken < 0)
		td_check_fail(verifier, "orphans", &finding);
	else if (!broken)
		td_check_pass(verifier, "orphans", "every reference has its row");
	for (const char *line = td_buf_str(&lines); broken > 0 && *line; line += *line == '\n') {
		size_t len = strcspn(line, "\n");

		td_fail(&finding, "%.*s", (int)len, line);
		fail_orphans(verifier, &finding);
		line += len;
	}
	td_buf_free(&lines);
}

static void check_migrations(td_verifier *verifier, const td_managed_db *db, const char *dbname)
{
	const td_config *config = &verifier->project->config;
	const td_files files = {config};
	tdata_error finding;

	if (!*config->migrations_path.path && !*config->pending_migrations)
		return;
	if (td_find_pending(verifier->project, &files, &db->target, dbname, &finding))
		verifier->report("migrations", TD_CHECK_WARNED, &finding, verifier->context);
	else if (finding.message[0])
		td_check_skip(verifier, "migrations", finding.message);
	else if (dbname || !*config->pending_migrations)
		td_check_pass(verifier, "migrations", "none is pending");
}

static void check_load(td_verifier *verifier, const td_managed_db *db, PGconn *sandbox)
{
	const td_files files = {&verifier->project->config};
	td_build build = {&files, db};
	td_scratch scratch = {0};
	tdata_error finding;
	PGconn *conn = NULL;

	if (!td_scratch_sweep(db->admin, db->target.log, NULL, &finding) &&
	    !td_build_survey(&build, &finding))
		conn = td_build_scratch(&build, &scratch, &finding);
	if (conn) {
		td_check_pass(verifier, "load", "the dump loads into a scratch database");
		check_orphans(verifier, conn);
	} else if (td_has_state(&finding, TD_STATE_FOREIGN_KEY)) {
		/* Only a role that can switch the keys off gets past the first orphan. */
		td_check_skip(verifier, "load", "stopped at an orphan row");
		fail_orphans(verifier, &finding);
	} else {
		if (!finding.hint[0])
			td_hint(&finding,
			        "Mend that line, or write the files again with \"tdata dump --force\".");
		td_check_fail(verifier, "load", &finding);
		td_check_skip(verifier, "orphans", "needs a dump that loads");
	}
	td_check_sequences(verifier, conn, sandbox);
	td_check_table_names(verifier, conn ? conn : sandbox);
	td_check_row_names(verifier, conn);
	check_migrations(verifier, db, conn ? scratch.name : NULL);
	PQfinish(conn);
	td_scratch_drop(&scratch, db->admin);
}

static void describe_changes(const td_sync_changes *changes, const td_project *project,
                             PGconn *sandbox, tdata_error *finding)
{
	const td_files files = {&project->config};

	if (!td_files_has_any(&files)) {
		td_fail(finding, "the sandbox is not dumped");
		td_hint(finding, "Run \"tdata dump\".");
	} else if (!changes->files_changed) {
		td_fail(finding, "the sandbox has changed and is not dumped");
		td_hint(finding,
		        "Run \"tdata dump\" to keep that, or \"tdata load --force\" to discard it.");
	} else if (!changes->undumped) {
		td_fail(finding, "the files have changed, and the sandbox is behind them");
		td_hint(finding, "Run \"tdata load\".");
		return;
	} else {
		td_fail(finding, changes->synced.known
		                     ? "both the sandbox and the files have changed"
		                     : "the sandbox and the files differ, and were never in step here");
		td_hint(finding,
		        "Run \"tdata dump --merge\" to keep both, or \"tdata dump\" or \"tdata load\" "
		        "with --force to keep one.");
	}
	td_describe_undumped(changes, project, sandbox, finding);
	if (!changes->undumped)
		td_detail(finding, "Only sequences have moved.");
}

static void check_sandbox(td_verifier *verifier, const td_managed_db *db, PGconn *sandbox)
{
	tdata_error finding;
	td_sync_changes changes;

	if (td_find_sync_changes(&changes, verifier->project, db, sandbox, &finding)) {
		td_check_fail(verifier, "sandbox", &finding);
	} else if (changes.sandbox_changed || changes.files_changed) {
		describe_changes(&changes, verifier->project, sandbox, &finding);
		td_check_fail(verifier, "sandbox", &finding);
	} else {
		td_check_pass(verifier, "sandbox", "in step with the files");
	}
}

static void check_server(td_verifier *verifier, const td_managed_db *db, bool files_ok)
{
	tdata_error finding;
	PGconn *sandbox =
	    db->database.exists ? td_connect(&db->target, db->target.dbname, &finding) : NULL;
	bool can_read;

	td_check_pass(verifier, "server", "PostgreSQL %d.%d%s", PQserverVersion(db->admin) / 10000,
	              PQserverVersion(db->admin) % 10000, db->target.embedded ? ", embedded" : "");
	td_warn_of_server_version(verifier->project, db);
	check_pg_dump(verifier, db);
	if (check_rights(verifier, db, sandbox, &can_read) && files_ok) {
		check_load(verifier, db, sandbox);
	} else {
		td_check_skip(verifier, "load",
		              files_ok ? "needs the right to create a database" : "needs whole files");
		td_check_skip(verifier, "orphans", "needs a dump that loads");
		td_check_sequences(verifier, NULL, sandbox);
		td_check_table_names(verifier, sandbox);
		td_check_row_names(verifier, NULL);
	}
	if (!db->database.exists)
		td_check_pass(verifier, "sandbox", "there is none yet; \"tdata load\" creates it");
	else if (!sandbox)
		td_check_fail(verifier, "sandbox", &finding);
	else if (can_read)
		check_sandbox(verifier, db, sandbox);
	else
		td_check_skip(verifier, "sandbox", "needs the right to read it");
	PQfinish(sandbox);
}

static void check_git(td_verifier *verifier)
{
	const td_project *project = verifier->project;
	tdata_error finding;
	td_git git;

	if (td_git_open(&git, project->config.root, &finding))
		td_check_pass(verifier, "git", "not in a repository");
	else if (td_check_driver(&git, &project->config, &finding))
		td_check_fail(verifier, "git", &finding);
	else
		td_check_pass(verifier, "git", "the merge driver is installed");
}

void td_verify(td_verifier *verifier)
{
	static const char *const later[] = {"pg_dump",   "rights", "load",   "orphans",
	                                    "sequences", "tables", "sandbox"};
	tdata_error finding;
	td_managed_db db = {0};
	bool files_ok;

	td_check_config(verifier);
	files_ok = td_check_files(verifier);
	if (files_ok && td_check_merge(verifier->project, &finding))
		td_check_fail(verifier, "merge", &finding);
	if (!td_managed_db_open(&db, verifier->project, TD_SANDBOX, &finding)) {
		check_server(verifier, &db, files_ok);
	} else {
		td_check_fail(verifier, "server", &finding);
		for (size_t i = 0; i < TD_COUNT(later); i++)
			td_check_skip(verifier, later[i], "needs the server");
	}
	td_managed_db_close(&db);
	check_git(verifier);
}
