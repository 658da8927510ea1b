/*
 * A merge of sides that have been through different migrations is provisional until
 * "tdata refresh" redoes it. The driver says so in a line of the file that it writes. Where git
 * ran no driver, it is history that shows it. Needs no libgit2.
 */
#ifndef TD_PROVISIONAL_H
#define TD_PROVISIONAL_H

#include "merge/state.h"
#include "team/versions.h"

/* What was merged: the names of three versions. Several bases have a + between them. */
typedef struct {
	const char *names[TD_SIDES];
	bool is_suspected; /* no line says so; the result may be right all the same */
} td_merge_record;

/* The line for the top of a data file. */
const char *td_provisional_line(const td_merge_record *record, td_pool *pool);
/* The line that clears a suspected merge which redoing it has left as it was. */
const char *td_checked_line(const td_merge_record *record, td_pool *pool);

/* Zero-initialize. The data file's record comes first. */
typedef struct {
	td_merge_record records[2];
	size_t count;
	td_pool pool;
} td_provisional;

/* Of the files of `version`; or with that NULL, of the work tree. `versions` may be NULL. */
void td_find_provisional(td_provisional *found, const td_files *files, td_versions *versions,
                         const td_version *version);
/* Of the work tree, asking history afresh. */
void td_find_provisional_here(td_provisional *found, const td_project *project);
/* The same, unless the answer for the files as they are has been kept. Returns whether it had. */
bool td_recall_provisional(td_provisional *found, const td_project *project);
void td_provisional_free(td_provisional *found);
/* Says what is wrong, and what to do. */
int td_fail_provisional(const td_provisional *found, tdata_error *err);

/* For the daily commands, so history is asked only once for the files as they are. Fills `found`
 * unless that is NULL. */
void td_warn_of_provisional(const td_project *project, td_provisional *found);
/* Spares them the question, for files that are known to be in order. */
void td_clear_suspicion(const td_project *project);

#endif
