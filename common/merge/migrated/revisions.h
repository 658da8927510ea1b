/* Alembic's revisions, as the scripts in migrations_path order them now. */
#ifndef TD_REVISIONS_H
#define TD_REVISIONS_H

#include "base/config.h"

/* Zero-initialize. The lists that are returned live in the pool. */
typedef struct {
	td_pool pool;
	td_buf all;
	td_list ids;
} td_revisions;

/* Finds none if the project does not use Alembic. */
int td_read_revisions(td_revisions *revisions, const td_config *config, tdata_error *err);
void td_revisions_free(td_revisions *revisions);

/* What it revises, and what it depends on. */
td_list td_parents_of(const td_revisions *revisions, const char *id);
/* All that come before any of `ids`, each after its own parents. */
td_list td_ancestors_of(td_revisions *revisions, const td_list *ids);
/* Those of `ids` that come before no other of them. */
td_list td_heads_among(td_revisions *revisions, const td_list *ids);

#endif
