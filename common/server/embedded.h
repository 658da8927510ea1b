/* A project's private server. Any number of processes may call these at once. */
#ifndef TD_EMBEDDED_H
#define TD_EMBEDDED_H

#include "pg/target.h"
#include "server/postmaster.h"

/* Starts the server if need be, and sets `target`'s parameters to reach it. */
int td_embedded_open(td_target *target, const td_config *config, tdata_error *err);
/* False only if the project has none. */
bool td_embedded_exists(const char *root);
/* Returns 1 if it was running, else 0. */
int td_embedded_stop(const char *root, tdata_error *err);
/* Stops it, and moves its files to `kept`, so that the next is new. Returns 0 if there is none. */
int td_embedded_retire(const char *root, char kept[PATH_MAX], tdata_error *err);
/* Starts nothing. */
int td_embedded_status(const char *root, td_server_folder *folder, td_postmaster *state,
                       tdata_error *err);

#endif
