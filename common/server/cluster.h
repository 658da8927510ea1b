/* The embedded server's files. */
#ifndef TD_CLUSTER_H
#define TD_CLUSTER_H

#include "base/log.h"
#include "pg/home.h"
#include "pg/installation.h"

/* Creates them if need be, and finds the postgres that goes with them. */
int td_cluster_prepare(const td_home *home, const td_log *log, td_program *server,
                       tdata_error *err);
/* How to run one of the server's programs. */
td_command td_cluster_command(const td_home *home, const char *const *argv);

#endif
