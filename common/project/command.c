#include "project/command.h"

#include <unistd.h>

#include "base/process.h"
#include "pg/settings.h"
#include "server/installation.h"

void td_command_environment(td_pool *pool, td_list *env, const td_target *target,
                            const char *dbname, td_role role)
{
	td_buf setting = {0};

	td_target_environment(pool, env, target, dbname);
	td_add_clients_to_path(pool, env, target->programs);
	if (role == TD_TEST_DATABASE)
		td_list_add(pool, env, "TEST_DATA_RUN=1");
	/* As a URL, the embedded sandbox would lose what only the embedded server does. */
	if (role == TD_SANDBOX && target->embedded && !strcmp(dbname, target->dbname))
		return;
	td_buf_adds(&setting, role == TD_SANDBOX ? "TEST_DATA_SANDBOX_URL=" : "TEST_DATA_TEST_URL=");
	td_target_url(&setting, target, dbname);
	td_list_add(pool, env, td_pool_take(pool, &setting));
	td_buf_free(&setting);
}

/* With `output` NULL, the output goes to stderr. */
int td_capture_configured(const td_project *project, const char *command, const td_target *target,
                          const char *dbname, td_buf *output, tdata_error *err)
{
	td_list env = {0};
	td_command shell = {.argv = (const char *const[]){"/bin/sh", "-c", command, NULL},
	                    .env = &env,
	                    .folder = project->config.root,
	                    .out = STDERR_FILENO};
	td_pool pool = {0};
	int status = -1;

	td_command_environment(&pool, &env, target, dbname, TD_SANDBOX);
	if (!td_pool_check(&pool, err))
		status = output ? td_capture(&shell, output, err) : td_run(&shell, err);
	td_pool_free(&pool);
	return status;
}

int td_run_configured(const td_project *project, const char *key, const char *command,
                      const td_target *target, const char *dbname, tdata_error *err)
{
	int status;

	if (!*command)
		return 0;
	/* The command itself stays out of messages: it may hold a password. */
	td_info(&project->log, "running the %s command", key);
	status = td_capture_configured(project, command, target, dbname, NULL, err);
	if (status <= 0)
		return status;
	td_fail(err, "the %s command failed with status %d", key, status);
	return td_hint(err,
	               "Its output is above. It is set under [commands] in tdata.conf, and gets the "
	               "database in DATABASE_URL and the PG* variables.");
}

static int read_settings(td_buf *settings, td_pool *pool, const td_managed_db *db,
                         const char *scratch, tdata_error *err)
{
	PGconn *conn = td_connect(&db->target, scratch, err);
	int status = conn ? td_settings_read(settings, pool, conn, db->target.dbname, err) : -1;

	PQfinish(conn);
	return status;
}

static int move_settings(const td_buf *before, const td_managed_db *db, const char *scratch,
                         tdata_error *err)
{
	PGconn *conn = td_connect(&db->target, scratch, err);
	int status = conn ? td_settings_move_changes(before, conn, db->target.dbname, scratch,
	                                             db->target.log, err)
	                  : -1;

	PQfinish(conn);
	return status;
}

int td_run_on_scratch(const td_project *project, const char *key, const char *command,
                      const td_managed_db *db, const char *scratch, tdata_error *err)
{
	bool watches = *command && db->database.exists && strcmp(scratch, db->target.dbname) != 0;
	td_buf before = {0};
	td_pool pool = {0};
	tdata_error ignored;
	int status = watches ? read_settings(&before, &pool, db, scratch, err) : 0;

	if (!status) {
		status = td_run_configured(project, key, command, &db->target, scratch, err);
		if (watches && move_settings(&before, db, scratch, status ? &ignored : err))
			status = -1;
	}
	td_buf_free(&before);
	td_pool_free(&pool);
	return status;
}
