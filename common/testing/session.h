/* The library's session. Private to session.c and the two kinds of isolation. */
#ifndef TD_SESSION_H
#define TD_SESSION_H

#include "testing/test_data.h"

/* A state that tests return to. The layers form a tree, and the active ones a path in it. */
typedef struct td_layer {
	struct td_layer *next;
	const struct td_layer *base; /* NULL for before_data_load */
	const char *name;
	const char *level;     /* its name in the database, as an SQL literal */
	const char *savepoint; /* the same, as an identifier */
	const char *rewind;    /* the SQL that goes back to its savepoint */
	tdata_layer_fn build;
	void *context;
	const char *path;
	bool has_records; /* the path's, rather than SQL */
} td_layer;

/* What differs between savepoint and commit isolation. */
typedef struct {
	/* Goes back to the layer. Returns 1, 0 if it is not active, or TD_START_OVER. */
	int (*enter)(tdata_session *, const td_layer *, tdata_error *);
	/* Makes the layer, whose base has just been entered. */
	int (*build)(tdata_session *, const td_layer *, tdata_error *);
	void (*close)(tdata_session *);
} td_isolation_methods;

/* The session has lost its stack, has cleaned up, and must look at the database afresh. */
#define TD_START_OVER 2

extern const td_isolation_methods td_savepoint_isolation, td_commit_isolation;

struct tdata_session {
	PGconn *conn;
	td_config config;
	td_log log;
	td_pool pool;
	td_layer *layers;
	const td_layer *before, *loaded, *clean;
	const td_isolation_methods *isolation; /* NULL until we have looked at the database */
	td_preparation preparation;
	unsigned long loads, truncations;
	uint64_t id;

	/* Savepoint isolation. */
	const td_layer *top; /* NULL while there is no savepoint */
	bool began;          /* the transaction is ours */
	td_buf sequences_before;
};

/* Callers may pass no error. */
#define OR_SCRATCH(err) ((err) ? (err) : &(tdata_error){.sqlstate = ""})

/* Loads the data, in the open transaction. */
int td_session_load(tdata_session *session, td_preparation preparation, tdata_error *err);
/* Runs a layer's callback or file, or makes the clean slate, and marks the level. */
int td_session_run_layer(tdata_session *session, const td_layer *layer, tdata_error *err);
/* Returns whether the database has the layer's level, and goes back to it if so. */
int td_session_rewind(tdata_session *session, const td_layer *layer, tdata_error *err);

/* Makes what follows all or nothing, whether or not a transaction is open. */
typedef struct {
	PGconn *conn;
	bool nested;
} td_unit;

int td_unit_begin(td_unit *unit, PGconn *conn, tdata_error *err);
/* Keeps the work if `status` is 0, and else undoes it. Returns the final status. */
int td_unit_end(const td_unit *unit, int status, tdata_error *err);

#endif
