/*
 * Moves the sequences of a sandbox's keys to blocks drawn at random, so that branches
 * take different ids. A sequence keeps its block for as long as the database lives.
 */
#ifndef TD_ID_RANGES_H
#define TD_ID_RANGES_H

#include "pg/catalog.h"
#include "project/project.h"

/*
 * Gives a block to each sequence that should have one and has none, and takes back the unused
 * ones that the config no longer wants. Failure is a warning. It also fails `conn`'s transaction,
 * if there is one. `catalog` is that database's, with its keys; or NULL.
 */
void td_draw_id_blocks(const td_project *project, PGconn *conn, const td_catalog *catalog);
/* The same for a database that is only being used. One that -d names may be anybody's, and is left
 * alone unless it is a sandbox. */
void td_top_up_id_blocks(const td_project *project, const td_managed_db *db,
                         const td_catalog *catalog);
/* The same on a connection of its own. */
void td_draw_id_blocks_in(const td_project *project, const td_target *target, const char *dbname);

#endif
