/* Gets a session's connection and database into a state that it can work from. */
#ifndef TD_SESSION_START_H
#define TD_SESSION_START_H

#include "testing/session.h"

/*
 * Reconnects if need be. If the session has no isolation, picks the one that the
 * database was prepared for, and takes out data that is stale or was left behind.
 */
int td_session_start(tdata_session *session, tdata_error *err);
/* Fails if the database is the sandbox, or holds test data already. */
int td_session_check_unloaded(tdata_session *session, tdata_error *err);

#endif
