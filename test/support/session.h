/* A libtdata session on $TEST, for the test that is running. */
#ifndef SUPPORT_SESSION_H
#define SUPPORT_SESSION_H

#include "support/e2e.h"

extern PGconn *conn;
extern tdata_session *session;
extern tdata_error err;
/* The warnings since the session opened, and any notice that libpq would have printed. */
extern const char *warnings;

#define SESSION .init = begin_project, .fini = end_session_project, .timeout = 240

void open_session(void);
void close_session(void);
void end_session_project(void);
/* Message, detail and hint of `err`. */
const char *error_text(void);

#define succeeds(call) cr_assert((call) == 0, "%s: %s", #call, error_text())
#define fails_with(call, part) (assert_failed((call), #call), contains(error_text(), part))
void assert_failed(int status, const char *call);

#define uses_test_data() succeeds(tdata_uses_test_data(session, &err))
#define uses_clean_slate() succeeds(tdata_uses_clean_slate(session, &err))
#define uses_layer(name) succeeds(tdata_uses_layer(session, name, &err))

/* A tdata_layer_fn that runs `context` as SQL, and counts its calls in `layer_runs`. */
int run_sql_layer(PGconn *on, void *context, tdata_error *error);
extern int layer_runs;

#endif
