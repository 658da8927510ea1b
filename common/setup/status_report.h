/* What tstatus has to say of each part of a project. */
#ifndef TD_STATUS_REPORT_H
#define TD_STATUS_REPORT_H

#include "base/pool.h"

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

#endif
