/* Finds PostgreSQL's programs: on PATH, through pg_config, where the system puts them, or
 * in a package that came with tdata. */
#ifndef TD_INSTALLATION_H
#define TD_INSTALLATION_H

#include <limits.h>

#include "base/pool.h"

typedef struct {
	char path[PATH_MAX];
	int major;
	bool is_packaged;
} td_program;

/* postgres, with initdb beside it: of version `major`, or with 0 the first that we support. */
int td_find_server(td_program *server, int major, tdata_error *err);
/* Of the server's version if possible, as versions spell some things differently; else newer. */
int td_find_pg_dump(td_program *pg_dump, int server_major, tdata_error *err);
int td_find_psql(td_program *psql, tdata_error *err);
/* For a td_command: puts `programs` first on PATH; for NULL, the folder of a psql last, if it has
 * none. */
void td_add_clients_to_path(td_pool *pool, td_list *env, const char *programs);
/* The first number in the output of --version, or 0. */
int td_parse_major_version(const char *output);

#endif
