#include "project/project.h"

#include <unistd.h>

#include "pg/scratch.h"
#include "server/embedded.h"

static const char *const url_keys[] = {"sandbox_url", "test_url"};
static const char *const cures[] = {
    "Set sandbox_url in tdata.conf, or TEST_DATA_SANDBOX_URL, to the server's direct URL.",
    "Set test_url in tdata.conf, or TEST_DATA_TEST_URL, to the server's direct URL."};
static const char *const embedded_names[] = {"sandbox", "test"};

void td_project_close(td_project *project)
{
	if (project->lock > 0)
		close(project->lock);
	project->lock = 0;
	td_config_free(&project->config);
}

int td_project_allow(td_project *project, tdata_error *err)
{
	if (!project->force && !project->config.confirm && !(project->ask && project->ask(err)))
		return -1;
	project->force = true;
	return 0;
}

static const char *configured_url(const td_config *config, td_role role)
{
	return role == TD_SANDBOX ? config->sandbox_url : config->test_url;
}

bool td_project_is_embedded(const td_project *project, td_role role)
{
	return !project->dbname && !*configured_url(&project->config, role) &&
	       !*project->config.sandbox_url;
}

static int parse_url(const td_project *project, const char *url, const char *origin,
                     td_target *target, tdata_error *err)
{
	target->log = &project->log;
	target->lock_timeout = project->config.lock_timeout;
	return td_target_parse(target, url, origin, err);
}

int td_project_target(const td_project *project, td_role role, td_target *target, tdata_error *err)
{
	const td_config *config = &project->config;

	target->cure = project->dbname ? "Pass the server's direct URL to --dbname." : cures[role];
	if (project->dbname)
		return parse_url(project, project->dbname, "the argument of --dbname", target, err);
	if (*configured_url(config, role))
		return parse_url(project, configured_url(config, role), url_keys[role], target, err);
	if (!*config->sandbox_url) {
		if (parse_url(project, embedded_names[role], "", target, err))
			return -1;
		return TD_STEP(&project->log, "starting the embedded server",
		               td_embedded_open(target, config, err));
	}
	/* With only the sandbox configured, the test database lives beside it. */
	if (parse_url(project, config->sandbox_url, url_keys[TD_SANDBOX], target, err))
		return -1;
	target->dbname = td_pool_printf(&target->pool, "%s_test", target->dbname);
	if (strlen(target->dbname) < TD_NAME_SIZE)
		return td_pool_check(&target->pool, err);
	td_fail(err, "the sandbox's name is too long to name the test database after it");
	return td_hint(err, "Set test_url in tdata.conf.");
}

/* A server goes by many names, and its copies share its system identifier, but not this. */
static int add_start_time(PGconn *conn, td_buf *out, tdata_error *err)
{
	return td_query_text(conn, "SELECT pg_catalog.pg_postmaster_start_time()", NULL, "", out, err) <
	               0
	           ? -1
	           : 0;
}

/* Returns 1 if the URL names the database of `db`. */
static int is_named_by(const td_managed_db *db, const td_project *project, td_role role,
                       tdata_error *err)
{
	td_buf ours = {0}, theirs = {0};
	td_target other = {0};
	PGconn *conn = NULL;
	int same =
	    parse_url(project, configured_url(&project->config, role), url_keys[role], &other, err);

	/* A server that we cannot reach is not the one that we have reached. */
	if (!same && !strcmp(other.dbname, db->target.dbname) && (conn = td_admin_connect(&other, err)))
		same = add_start_time(db->admin, &ours, err) || add_start_time(conn, &theirs, err)
		           ? -1
		           : !strcmp(td_buf_str(&ours), td_buf_str(&theirs));
	PQfinish(conn);
	td_target_free(&other);
	td_buf_free(&ours);
	td_buf_free(&theirs);
	return same;
}

static int check_apart(const td_managed_db *db, const td_project *project, td_role role,
                       tdata_error *err)
{
	td_role other = role == TD_SANDBOX ? TD_TEST_DATABASE : TD_SANDBOX;
	int same = role == TD_TEST_DATABASE && db->database.mark.role == TD_SANDBOX_MARK;

	if (!same && *configured_url(&project->config, other))
		same = is_named_by(db, project, other, err);
	if (same <= 0)
		return same;
	td_fail(err, "the sandbox and the test database are the same database, \"%s\"",
	        db->target.dbname);
	return td_hint(err, "Give test_url a database of its own: it is rebuilt without asking.");
}

static int look_up(td_managed_db *db, const td_project *project, td_role role, tdata_error *err)
{
	if (td_database_find(&db->database, db->admin, db->target.dbname, err))
		return -1;
	return check_apart(db, project, role, err);
}

int td_managed_db_find(td_managed_db *db, const td_project *project, td_role role, tdata_error *err)
{
	if (td_project_target(project, role, &db->target, err) ||
	    !(db->admin = td_admin_connect(&db->target, err)))
		return -1;
	return look_up(db, project, role, err);
}

static int check_destination(const td_managed_db *db, const PGconn *conn, tdata_error *err)
{
	const td_pooler *admin = td_pooler_of(db->admin), *pooler = td_pooler_of(conn);

	if (pooler && strcmp(pooler->dbname, PQdb(conn)) != 0)
		td_pooler_refuse(admin->cure, err, "where \"%s\" is an alias of database \"%s\"",
		                 PQdb(conn), pooler->dbname);
	else if (pooler && strcmp(pooler->server, admin->server) != 0)
		td_pooler_refuse(admin->cure, err, "that has \"%s\" and \"%s\" on different servers",
		                 PQdb(conn), PQdb(db->admin));
	else
		return td_require_own_session(conn, "this command", err);
	return td_detail(err, "This command would act on the wrong database.");
}

/* A pooler's entries each have their own mode and destination. */
int td_managed_db_check_route(const td_managed_db *db, const char *name, tdata_error *err)
{
	tdata_error ignored;
	PGconn *conn;
	int status;

	if (!td_pooler_of(db->admin))
		return 0;
	if (!strcmp(name, PQdb(db->admin)))
		return check_destination(db, db->admin, err);
	/* Any other reason why a database takes no connection is for the command to meet. */
	if (!(conn = td_connect(&db->target, name, err)))
		return td_is_pooler_refusal(err) ? -1 : 0;
	status = check_destination(db, conn, err);
	/* Ours, and the one that examining it left: on template1 they would stop any CREATE DATABASE.
	 */
	if (td_pooler_of(conn) && !td_pooler_of(conn)->sharing)
		td_pooler_hang_up(td_connect_plain(&db->target, name, &ignored));
	td_pooler_hang_up(conn);
	return status;
}

/* Nobody gives template1 an entry of its own, so it goes the way that a new name would. */
int td_managed_db_check_scratch(const td_managed_db *db, tdata_error *err)
{
	int status = td_managed_db_check_route(db, "template1", err);

	if (status && strstr(err->message, "no entry"))
		td_pooler_refuse(db->target.cure, err,
		                 "that has no \"*\" entry, and so no way to a scratch database");
	return status;
}

int td_managed_db_open(td_managed_db *db, const td_project *project, td_role role, tdata_error *err)
{
	if (td_managed_db_find(db, project, role, err) ||
	    td_require_own_session(db->admin, "this command", err))
		return -1;
	/* PgBouncer, once it has failed to reach a database, does not try again for 15 seconds. */
	if (!db->database.exists && strcmp(PQdb(db->admin), db->target.dbname) != 0)
		return 0;
	return td_managed_db_check_route(db, db->target.dbname, err);
}

PGconn *td_managed_db_enter(td_managed_db *db, const td_project *project, td_role role,
                            tdata_error *err)
{
	tdata_error ignored;

	/* In the wrong folder, say, a new server would be left running for nothing. */
	if (td_project_is_embedded(project, role) && !td_embedded_exists(project->config.root)) {
		db->target.dbname = embedded_names[role];
		td_managed_db_require(db, role, err);
		return NULL;
	}
	if (td_project_target(project, role, &db->target, err))
		return NULL;
	if ((db->admin = td_connect(&db->target, db->target.dbname, err))) {
		db->target.dbname = td_pool_strdup(&db->target.pool, td_real_dbname(db->admin));
		return td_pool_check(&db->target.pool, err) || look_up(db, project, role, err) ? NULL
		                                                                               : db->admin;
	}
	/* libpq gives no code for a failure to connect, so ask whether the database is there. */
	if (!td_has_timed_out(err) && !td_is_pooler_refusal(err) &&
	    (db->admin = td_admin_connect(&db->target, &ignored)) &&
	    !td_database_find(&db->database, db->admin, db->target.dbname, &ignored))
		td_managed_db_require(db, role, err);
	return NULL;
}

int td_managed_db_claim(td_managed_db *db, tdata_error *err)
{
	const td_target *target = &db->target;

	if (TD_STEP(target->log, TD_WAITING,
	            td_database_claim(db->admin, target->dbname, target->lock_timeout, err)) <= 0 ||
	    td_scratch_sweep(db->admin, target->log, NULL, err))
		return -1;
	return td_database_find(&db->database, db->admin, target->dbname, err);
}

void td_warn_of_server_version(const td_project *project, const td_managed_db *db)
{
	int major = PQserverVersion(db->admin) / 10000;
	long pinned = project->config.server_version;

	if (pinned && major && pinned != major)
		td_warn(&project->log, "the sandbox is on PostgreSQL %d, and server_version is %ld%s",
		        major, pinned,
		        !db->target.embedded  ? ""
		        : db->database.exists ? "; to move it: tdata dump && tdata db retire && tdata init"
		                              : "; to move it: tdata db retire && tdata init");
}

int td_managed_db_require(const td_managed_db *db, td_role role, tdata_error *err)
{
	if (db->database.exists)
		return 0;
	td_fail(err, "the %s \"%s\" does not exist",
	        role == TD_SANDBOX ? "sandbox database" : "test database", db->target.dbname);
	err->code = TD_NOT_SET_UP;
	return td_hint(err, "Create it with: tdata %s", role == TD_SANDBOX ? "init" : "load --test");
}

void td_managed_db_close(td_managed_db *db)
{
	PQfinish(db->admin);
	db->admin = NULL;
	td_database_free(&db->database);
	td_target_free(&db->target);
}
