/* Which migrations a dump has been through, by its bookkeeping tables. */
#ifndef TD_MIGRATIONS_H
#define TD_MIGRATIONS_H

#include "base/config.h"
#include "format/document.h"

/* NULL unless it is a bookkeeping table. */
const td_book *td_book_in(const td_config *config, const td_table *table);
/* Of the cells that name a migration, and not of when it ran; 0 if the table has none. */
uint64_t td_hash_migration(const td_book *book, const td_list *columns, td_span row);

/* Zero-initialize. */
typedef struct {
	td_buf hashes;   /* of uint64_t, sorted */
	bool heads_only; /* the tool books only its latest, so that none is known to be missing */
} td_migrations;

int td_read_migrations(td_migrations *migrations, const td_document *document,
                       const td_config *config, tdata_error *err);
void td_migrations_free(td_migrations *migrations);
bool td_same_migrations(const td_migrations *a, const td_migrations *b);
/* Can `from` be brought up to `to`, as far as the books tell? */
bool td_leads_to(const td_migrations *from, const td_migrations *to);

/* A list of what migrations did to tables. In place of a column that they wrote to: */
#define TD_DELETED_ROWS ""
#define TD_ADDED_ROWS " "
#define TD_CHANGED_ROWS "  "    /* any at all */
#define TD_REWRITTEN_ROWS "   " /* most of them, in a column that they had */

void td_add_effect(td_pool *pool, td_list *effects, const char *table, const char *column);
bool td_has_effect(const td_list *effects, const char *table, const char *column);

#endif
