/*
 * libtdata: pristine test data on your own PostgreSQL connection. See libtdata(3).
 *
 * Functions return 0, or -1 (NULL for a pointer) with `err` filled in; `err`
 * may be NULL. The library never exits, and prints nothing. A session is for
 * one thread at a time, and tdata_open() and tdata_connect() for one at all.
 */
#ifndef TDATA_H
#define TDATA_H

#include <libpq-fe.h>

#ifdef __cplusplus
extern "C" {
#endif

#define TDATA_VERSION "0.2.0"

#if defined(__GNUC__)
#define TDATA_API __attribute__((visibility("default")))
#else
#define TDATA_API
#endif

/* The states that every session has. */
#define TDATA_BEFORE_DATA_LOAD "before_data_load"
#define TDATA_AFTER_DATA_LOAD "after_data_load"
#define TDATA_AFTER_DATA_TRUNCATE "after_data_truncate"

/* All but `message` may be empty. */
typedef struct {
	char sqlstate[6];   /* if the server raised the error */
	char message[1024]; /* what went wrong, and where */
	char detail[2048];
	char hint[1023]; /* what to do */
	char code;       /* for tdata's own programs */
} tdata_error;

typedef enum {
	TDATA_LOG_DEBUG,
	TDATA_LOG_INFO,
	TDATA_LOG_WARN,
	TDATA_LOG_ERROR
} tdata_log_level;

typedef void (*tdata_log_fn)(tdata_log_level level, const char *message, void *context);

typedef struct tdata_session tdata_session;

/*
 * Connects to the project's test database; the caller calls PQfinish(). Here
 * and below, `config` is a config file or a folder to search upwards from, or
 * NULL for the current folder.
 */
TDATA_API PGconn *tdata_connect(const char *config, tdata_error *err);

/* Sends nothing yet. The connection stays the caller's, and must outlive the session. */
TDATA_API tdata_session *tdata_open(PGconn *conn, const char *config, tdata_error *err);
/* Rolls back what the session began. Accepts NULL. */
TDATA_API void tdata_close(tdata_session *session);
/* Asks for messages, such as the warning that a test has committed. */
TDATA_API void tdata_set_log(tdata_session *session, tdata_log_fn handler, void *context);

/* Call one of these before each test. They work from an aborted transaction too. */
TDATA_API int tdata_uses_test_data(tdata_session *session, tdata_error *err);
TDATA_API int tdata_uses_clean_slate(tdata_session *session, tdata_error *err);
TDATA_API int tdata_uses_layer(tdata_session *session, const char *name, tdata_error *err);

/* Returns 0, or else fills in err->message. It must not end the transaction that it runs in. */
typedef int (*tdata_layer_fn)(PGconn *conn, void *context, tdata_error *err);

/* `base` is TDATA_AFTER_DATA_LOAD, TDATA_AFTER_DATA_TRUNCATE or a layer defined before. */
TDATA_API int tdata_define_layer(tdata_session *session, const char *name, const char *base,
                                 tdata_layer_fn build, void *context, tdata_error *err);
/* `path` is relative to the project's folder. */
TDATA_API int tdata_define_sql_layer(tdata_session *session, const char *name, const char *base,
                                     const char *path, tdata_error *err);

/* `path` is a JSON file of records, or a folder to search for test_records.json. */
TDATA_API int tdata_define_records_layer(tdata_session *session, const char *name, const char *base,
                                         const char *path, tdata_error *err);

/* Before the first load: load only these tables, a list as in tdata.conf, and what they depend on.
 */
TDATA_API int tdata_load_only(tdata_session *session, const char *tables, tdata_error *err);

/*
 * Insert `count` valid rows, or only build them. `overrides` is a JSON object or
 * NULL. Return the rows, each as one jsonb value; the caller calls PQclear().
 */
TDATA_API PGresult *tdata_make(tdata_session *session, const char *table, const char *overrides,
                               int count, tdata_error *err);
TDATA_API PGresult *tdata_build(tdata_session *session, const char *table, const char *overrides,
                                int count, tdata_error *err);
/* The row that tdata.conf gives this name, as it is now: one jsonb value. The caller calls
 * PQclear(). */
TDATA_API PGresult *tdata_named(tdata_session *session, const char *table, const char *name,
                                tdata_error *err);
/* What the test has changed, a row for each: table_name, change, before and after. Likewise. */
TDATA_API PGresult *tdata_changes(tdata_session *session, tdata_error *err);
/* Until the next test; NULL goes back at once. */
TDATA_API int tdata_act_as(tdata_session *session, const char *role, tdata_error *err);

/* Goes back to one of the three states or a layer; does nothing if it is not active. */
TDATA_API int tdata_rollback(tdata_session *session, const char *name, tdata_error *err);
/* Fails if the transaction breaks a deferred constraint, and leaves it usable either way. */
TDATA_API int tdata_check_constraints(tdata_session *session, tdata_error *err);
/*
 * Just inserts the data, all or nothing, with no hook and no savepoint left
 * behind: within the caller's transaction if there is one, or else committed.
 */
TDATA_API int tdata_insert_test_data_dump(tdata_session *session, tdata_error *err);

TDATA_API unsigned long tdata_load_count(const tdata_session *session);
TDATA_API unsigned long tdata_truncate_count(const tdata_session *session);

#ifdef __cplusplus
}
#endif

#endif
