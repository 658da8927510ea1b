/*
 * The embedded server's process. The caller holds the folder's control lock.
 *
 * Every process of the server inherits a lock on the file "alive". So we know
 * for certain when none is left, which a PID cannot tell after a reboot.
 */
#ifndef TD_POSTMASTER_H
#define TD_POSTMASTER_H

#include "base/config.h"
#include "base/log.h"
#include "server/server_folder.h"

typedef struct {
	bool running; /* and accepting connections */
	bool tcp;
	long pid, port;
} td_postmaster;

/* Waits while the server is starting, recovering or stopping. */
int td_postmaster_probe(const td_server_folder *folder, td_postmaster *state, tdata_error *err);
/* Runs initdb first if need be. The server must not be running. */
int td_postmaster_start(const td_server_folder *folder, const td_config *config, const td_log *log,
                        td_postmaster *state, tdata_error *err);
int td_postmaster_stop(const td_server_folder *folder, td_postmaster *state, tdata_error *err);

#endif
