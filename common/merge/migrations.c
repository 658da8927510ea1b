#include "merge/migrations.h"

#include "base/hash.h"

const td_book *td_book_in(const td_config *config, const td_table *table)
{
	return td_book_of(config->bookkeeping_tables, table->schema, table->name, &table->columns);
}

uint64_t td_hash_migration(const td_book *book, const td_list *columns, td_span row)
{
	uint64_t hash = 0;

	for (size_t i = 0; i < columns->count; i++) {
		if (td_book_names_by(book, columns, columns->items[i])) {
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
		const td_book *book = td_book_in(config, table);

		if (!book || book->traits & TD_BOOK_APART)
			continue;
		/* The columns are those of Alembic, and of golang-migrate. */
		migrations->heads_only |= book->traits & TD_BOOK_LATEST_ONLY ||
		                          td_list_has(&table->columns, "version_num") ||
		                          td_list_has(&table->columns, "dirty");
		TD_EACH (const td_span, row, &table->rows) {
			uint64_t hash = td_hash_migration(book, &table->columns, *row);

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
