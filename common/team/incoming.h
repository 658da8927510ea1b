/* Git hands a merge driver three files, and does not say which commits they are from. */
#ifndef TD_INCOMING_H
#define TD_INCOMING_H

#include "merge/state.h"
#include "team/versions.h"

typedef struct {
	const char *names[TD_SIDES]; /* as in a td_merge_record */
	bool makes_base;             /* git is merging several bases into one */
} td_incoming;

/* Finds them by the files' content. Returns false if it cannot; `makes_base` is set even so. */
bool td_find_incoming(td_versions *versions, td_file_kind kind, const char *const paths[TD_SIDES],
                      td_incoming *incoming);
/* The best common ancestors, with a + between them, in the order in which git merges them; or NULL.
 */
const char *td_find_bases(td_versions *versions, const char *ours, const char *theirs);

#endif
