/* The embedded server's files. */
#ifndef TD_CLUSTER_H
#define TD_CLUSTER_H

#include "base/log.h"
#include "server/installation.h"
#include "server/server_folder.h"

#define TD_EMBEDDED_USER "postgres"

/* Creates them if need be, with version `pinned` unless that is 0, and finds their postgres. */
int td_cluster_prepare(const td_server_folder *folder, int pinned, const td_log *log,
                       td_program *server, tdata_error *err);
/* Do they run on a packaged server? If so, fills that in. */
bool td_cluster_is_packaged(const td_server_folder *folder, td_program *server);
/* Renames those of a server that is not running. */
int td_cluster_set_aside(const td_server_folder *folder, char kept[PATH_MAX], tdata_error *err);
/* How to run one of the server's programs. */
td_command td_cluster_command(const td_server_folder *folder, const char *const *argv);

#endif
