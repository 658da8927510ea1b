#include "setup/status.h"

#include "project/pending_migrations.h"
#include "server/embedded.h"
#include "setup/status_sides.h"
#include "team/driver_setup.h"
#include "team/provisional.h"

#define NOT_COMPARED "not compared"

void td_status_free(td_status *status)
{
	for (int i = 0; i < TD_PART_COUNT; i++)
		td_buf_free(&status->parts[i].tables);
	td_pool_free(&status->pool);
}

static void say(td_status *status, td_status_part part, bool needs_work, const char *summary)
{
	status->parts[part].summary = td_pool_strdup(&status->pool, summary);
	status->parts[part].needs_work = needs_work;
}

/* The first advice stands. */
static void advise(td_status *status, bool applies, const char *command, const char *why)
{
	if (applies && !status->next) {
		status->next = command;
		status->why = why;
	}
}

/* Returns whether it runs. */
static int look_at_embedded(td_status *status, const td_config *config, tdata_error *err)
{
	td_server_folder folder;
	td_postmaster state;

	if (!td_embedded_exists(config->root)) {
		say(status, TD_SERVER_PART, false, "embedded, and not made yet");
		say(status, TD_SANDBOX_PART, true, "none yet");
		advise(status, true, "tdata init", "to make the sandbox");
		return 0;
	}
	if (td_embedded_status(config->root, &folder, &state, err))
		return -1;
	if (!state.running) {
		say(status, TD_SERVER_PART, true, "embedded, and stopped");
		advise(status, true, "tdata db start", "to compare the sandbox with the files");
	}
	return state.running;
}

/* Returns 1 with `db` entered, or 0 if there is no sandbox to enter. */
static int look_at_server(td_status *status, const td_project *project, td_managed_db *db,
                          tdata_error *err)
{
	int runs = td_project_is_embedded(project, TD_SANDBOX)
	               ? look_at_embedded(status, &project->config, err)
	               : 1;
	PGconn *conn = runs > 0 ? td_managed_db_enter(db, project, TD_SANDBOX, err) : NULL;
	int version = PQserverVersion(db->admin);

	if (!runs)
		return 0;
	if (!version) {
		say(status, TD_SERVER_PART, true, "cannot be reached");
		return -1;
	}
	say(status, TD_SERVER_PART, false,
	    td_pool_printf(&status->pool, "PostgreSQL %d.%d, %s", version / 10000, version % 10000,
	                   db->target.embedded
	                       ? "embedded"
	                       : td_pool_printf(&status->pool, "database \"%s\" at %s:%s",
	                                        db->target.dbname, PQhost(db->admin),
	                                        PQport(db->admin))));
	td_warn_of_server_version(project, db);
	if (conn || err->code != TD_NOT_SET_UP)
		return conn ? 1 : -1;
	say(status, TD_SANDBOX_PART, true, "none yet");
	advise(status, true, "tdata init", "to make the sandbox");
	return 0;
}

/* `db` is NULL unless the sandbox has the files' bookkeeping. Returns whether any is pending. */
static bool look_at_migrations(td_status *status, const td_project *project,
                               const td_managed_db *db)
{
	const td_config *config = &project->config;
	const td_files files = {config};
	tdata_error finding;
	int found = 0;

	if (!*config->migrations_path.path && !*config->pending_migrations)
		say(status, TD_MIGRATIONS_PART, false,
		    "not checked: " TD_CONFIG_NAME " has no migrations_path");
	else if (!td_files_has_any(&files) || (*config->pending_migrations && !db))
		say(status, TD_MIGRATIONS_PART, false,
		    "not checked until the sandbox and the files are in step");
	else if ((found = td_find_pending(project, &files, db ? &db->target : NULL,
	                                  db ? db->target.dbname : NULL, &finding)) > 0)
		say(status, TD_MIGRATIONS_PART, true, finding.message);
	else
		say(status, TD_MIGRATIONS_PART, false,
		    finding.message[0] ? td_pool_printf(&status->pool, "not checked: %s", finding.message)
		                       : "none pending");
	return found > 0;
}

static bool look_at_merge(td_status *status, const td_project *project)
{
	td_provisional found = {0};

	td_recall_provisional(&found, project);
	say(status, TD_MERGE_PART, found.count > 0,
	    !found.count ? "none to finish"
	    : found.records[0].is_suspected
	        ? "made without tdata, across migrations: some rows may have missed one"
	        : "provisional: some rows have not been through all the migrations");
	td_provisional_free(&found);
	return status->parts[TD_MERGE_PART].needs_work;
}

static bool look_at_driver(td_status *status, const td_project *project)
{
	tdata_error finding;
	td_git git;
	bool in_repository = !td_git_open(&git, project->config.root, &finding);
	bool is_lacking = in_repository && td_check_driver(&git, &project->config, &finding);

	say(status, TD_DRIVER_PART, is_lacking,
	    is_lacking      ? finding.message
	    : in_repository ? "installed"
	                    : "not in a git repository");
	return is_lacking;
}

int td_status_read(td_status *status, td_project *project, tdata_error *err)
{
	const struct td_standing *sandbox = &status->parts[TD_SANDBOX_PART],
	                         *files = &status->parts[TD_FILES_PART];
	td_sync_changes changes;
	td_managed_db db = {0};
	int entered, compared = 0;
	bool is_provisional, is_pending;

	say(status, TD_SERVER_PART, false, "not asked");
	say(status, TD_SANDBOX_PART, false, NOT_COMPARED);
	entered = td_files_lock(project, false, err) ? -1 : look_at_server(status, project, &db, err);
	say(status, TD_FILES_PART, false,
	    td_files_has_any(&(td_files){&project->config}) ? NOT_COMPARED : "none yet");
	if (entered > 0)
		compared = td_status_compare(status, &changes, project, &db, db.admin, err);
	status->is_compared = entered > 0 && !compared;
	is_pending = look_at_migrations(
	    status, project,
	    status->is_compared && !sandbox->is_ahead && !files->is_ahead ? &db : NULL);
	is_provisional = look_at_merge(status, project);
	td_managed_db_close(&db);

	advise(status, compared > 0, "tdata verify",
	       "once the file is mended, or its conflicts are resolved");
	advise(status, sandbox->is_ahead && files->is_ahead, "tdata dump --merge",
	       "to keep both sides' work");
	advise(status, sandbox->is_ahead, "tdata dump", "to save the sandbox");
	advise(status, is_provisional, "tdata refresh", "to finish the merge");
	advise(status, is_pending, "tdata refresh", "to carry the data through the migrations");
	advise(status, files->is_ahead, "tdata load", "to bring the sandbox up to date");
	advise(status, look_at_driver(status, project), "tdata init", "to install the merge driver");
	if (entered < 0 || compared < 0) {
		status->next = NULL;
		return -1;
	}
	return td_pool_check(&status->pool, err);
}
