#include "merge/migrations.h"

#include "base/hash.h"
#include "base/text.h"

uint64_t td_hash_migration(const td_list *columns, td_span row)
{
	static const char *const naming[] = {"app",        "name",        "version",
	                                     "version_id", "version_num", "migration_name",
	                                     "script",     "filename",    NULL};
	/* Liquibase's id is a change set's name; other tools' is a number of their own. */
	bool by_id = td_list_has(columns, "author");
	uint64_t hash = 0;

	for (size_t i = 0; i < columns->count; i++) {
		if (td_is_one_of(columns->items[i], naming) ||
		    (by_id && !strcmp(columns->items[i], "id"))) {
			td_span cell = td_row_cell(row, i);

			hash += td_hash_finish(
			    td_hash(td_hash_text(TD_HASH_START, columns->items[i]), cell.text, cell.len));
		}
	}
	return hash;
}

int td_read_migrations(td_migrations *migrations, const td_document *document,
                       const td_config *config, tdata_error *err)
{
	TD_EACH (const td_table, table, &document->tables) {
		if (!td_patterns_match(config->bookkeeping_tables, table->schema, table->name))
			continue;
		/* Alembic, and golang-migrate. */
		migrations->heads_only |=
		    td_list_has(&table->columns, "version_num") || td_list_has(&table->columns, "dirty");
		TD_EACH (const td_span, row, &table->rows) {
			uint64_t hash = td_hash_migration(&table->columns, *row);

			if (hash)
				TD_PUSH(&migrations->hashes, hash);
		}
	}
	td_buf_sort(&migrations->hashes, sizeof(uint64_t), td_compare_hashes);
	return td_buf_check(&migrations->hashes, err);
}

void td_migrations_free(td_migrations *migrations)
{
	td_buf_free(&migrations->hashes);
	migrations->heads_only = false;
}

static bool has_all_of(const td_migrations *migrations, const td_migrations *wanted)
{
	TD_EACH (const uint64_t, hash, &wanted->hashes)
		if (!td_buf_find(&migrations->hashes, hash, sizeof(*hash), td_compare_hashes))
			return false;
	return true;
}

bool td_same_migrations(const td_migrations *a, const td_migrations *b)
{
	return has_all_of(a, b) && has_all_of(b, a);
}

bool td_leads_to(const td_migrations *from, const td_migrations *to)
{
	return to->heads_only || has_all_of(to, from);
}

bool td_has_effect(const td_list *effects, const char *table, const char *column)
{
	for (size_t i = 0; i + 1 < effects->count; i += 2)
		if (!strcmp(effects->items[i], table) && !strcmp(effects->items[i + 1], column))
			return true;
	return false;
}

void td_add_effect(td_pool *pool, td_list *effects, const char *table, const char *column)
{
	if (td_has_effect(effects, table, column))
		return;
	td_list_add(pool, effects, td_pool_strdup(pool, table));
	td_list_add(pool, effects, td_pool_strdup(pool, column));
}
