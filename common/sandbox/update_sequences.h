/* The sequences' part in a load in place. */
#ifndef TD_UPDATE_SEQUENCES_H
#define TD_UPDATE_SEQUENCES_H

#include "dump/snapshot.h"
#include "load/inventory.h"
#include "project/project.h"

/*
 * In the transaction of a scanned snapshot, sets each sequence as the inventory has it, or else to
 * its start, so that a rollback undoes it. An id block stays if it is unused and nothing below it
 * has changed. Returns 1 if blocks are to be drawn, else 0. `written` has the OIDs of the tables
 * that have changed, with commas between.
 */
int td_update_sequences(const td_project *project, const td_snapshot *snapshot,
                        const td_inventory *inventory, const char *written, tdata_error *err);

#endif
