/* Where a project stands. Looking writes nothing, and starts no server. */
#ifndef TD_STATUS_H
#define TD_STATUS_H

#include "project/project.h"

typedef enum {
	TD_SANDBOX_PART,
	TD_FILES_PART,
	TD_MIGRATIONS_PART,
	TD_MERGE_PART,
	TD_DRIVER_PART,
	TD_SERVER_PART,
	TD_PART_COUNT
} td_status_part;

/* Zero-initialize. */
typedef struct {
	struct td_standing {
		const char *summary;
		bool needs_work;
		bool is_ahead; /* for the sandbox and the files: changed since the two were in step */
		td_buf tables; /* of td_table_change: in what */
	} parts[TD_PART_COUNT];
	bool is_compared; /* the sandbox with the files */
	const char *next; /* the command to type; NULL if there is none */
	const char *why;  /* what it is for */
	td_pool pool;
} td_status;

/* Fails only for trouble, such as a server that cannot be reached; the rest is filled in even so.
 */
int td_status_read(td_status *status, td_project *project, tdata_error *err);
void td_status_free(td_status *status);

#endif
