/*
 * Finds out which tables need not be read, and takes the sequences' states on the way. Private to
 * the snapshot.
 *
 * A row version never changes, and a transaction that has ended makes no more of them. So while
 * no id is given out twice, a table whose visible rows have the same places and makers has the same
 * rows; and while the catalog is the same too, they have the same text.
 */
#ifndef TD_SURVEY_H
#define TD_SURVEY_H

#include "dump/extract.h"
#include "dump/layout.h"

/* One part, on its way into the file. */
typedef struct {
	const td_part *part;
	td_layout layout;
	const char *state;             /* a sequence's */
	td_scanned_table *entry;       /* where to record the table; NULL if it cannot be */
	const td_scanned_table *known; /* after the survey: what it still is, or NULL */
	uint64_t identity, stamp;
	bool wants_stamp;
	bool has_begun;
	int sort_column; /* the integer key's place, if the rows come unsorted; else -1 */
} td_reading;

/* Parts that share their round trips. Zero-initialize. */
typedef struct {
	td_pool pool;
	td_reading *readings;
	size_t count;
	bool is_sent;
} td_survey;

/* Only sends its queries, so that the caller can work meanwhile. */
int td_survey_start(td_survey *survey, const td_extract *extract, size_t first, size_t count,
                    tdata_error *err);
int td_survey_finish(td_survey *survey, PGconn *conn, tdata_error *err);
void td_survey_free(td_survey *survey);

#endif
