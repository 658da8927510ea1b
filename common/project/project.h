/* A project as one command sees it: its config, its options, and its two databases. */
#ifndef TD_PROJECT_H
#define TD_PROJECT_H

#include "base/config.h"
#include "pg/database.h"

#define TD_WAITING "waiting for another tdata command"

typedef enum {
	TD_SANDBOX,
	TD_TEST_DATABASE
} td_role;

/* Zero-initialize, then load `config`. */
typedef struct {
	td_config config;
	td_log log;
	const char *dbname; /* the -d option, or NULL */
	bool force;
	/* Shows the risk and asks whether to go on. NULL when there is nobody to ask. */
	bool (*ask)(const tdata_error *risk);
	int lock; /* descriptor of the locked folder, or 0 */
} td_project;

/* One of the two databases, with a connection from which to manage it. Zero-initialize. */
typedef struct {
	td_target target;
	PGconn *admin;
	td_database database;
} td_managed_db;

void td_project_close(td_project *project);
/* `err` describes a loss. Returns 0 if the user accepts it, and then counts as --force. */
int td_project_allow(td_project *project, tdata_error *err);

bool td_project_is_embedded(const td_project *project, td_role role);
/* Starts the embedded server if that is where the database is. */
int td_project_target(const td_project *project, td_role role, td_target *target, tdata_error *err);

/* Finds the target, connects, and looks the database up. */
int td_managed_db_find(td_managed_db *db, const td_project *project, td_role role,
                       tdata_error *err);
/* The same, and refuses a pooler through which the database cannot be managed. */
int td_managed_db_open(td_managed_db *db, const td_project *project, td_role role,
                       tdata_error *err);
/*
 * The same for one who does not manage it: the database must exist, and its
 * connection, which this returns, is to that database itself. Its session may be shared
 * (see td_connect), and the target gets the real name if the URL has a pooler's alias.
 */
PGconn *td_managed_db_enter(td_managed_db *db, const td_project *project, td_role role,
                            tdata_error *err);
/* Fails if a pooler would take clients of the existing database `name` elsewhere, or share them. */
int td_managed_db_check_route(const td_managed_db *db, const char *name, tdata_error *err);
/* Fails if a pooler would keep us from a scratch database. Creates nothing. */
int td_managed_db_check_scratch(const td_managed_db *db, tdata_error *err);
/* Keeps other tdata commands off the database, looks it up afresh, and sweeps. */
int td_managed_db_claim(td_managed_db *db, tdata_error *err);
void td_warn_of_server_version(const td_project *project, const td_managed_db *db);
/* Fails, saying how to make it, unless the database exists. */
int td_managed_db_require(const td_managed_db *db, td_role role, tdata_error *err);
void td_managed_db_close(td_managed_db *db);

#endif
