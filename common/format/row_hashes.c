#include "format/row_hashes.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/text.h"

#define MOST_NAMED 8
#define MOST_LARGEST 3

static size_t table_count(const td_row_hashes *hashes)
{
	return TD_LENGTH(&hashes->tables, td_table_hashes);
}

static td_table_hashes *table_at(const td_row_hashes *hashes, size_t i)
{
	return &TD_ITEMS(&hashes->tables, td_table_hashes)[i];
}

void td_row_hashes_free(td_row_hashes *hashes)
{
	for (size_t i = 0; i < table_count(hashes); i++)
		td_buf_free(&table_at(hashes, i)->each_row);
	td_buf_free(&hashes->tables);
	td_pool_free(&hashes->pool);
	*hashes = (td_row_hashes){.exact = hashes->exact};
}

/* Looks at index `likely` first. */
static td_table_hashes *find(const td_row_hashes *hashes, const char *name, size_t likely)
{
	size_t count = table_count(hashes);

	for (size_t i = 0; i < count; i++)
		if (!strcmp(table_at(hashes, (likely + i) % count)->name, name))
			return table_at(hashes, (likely + i) % count);
	return NULL;
}

static td_table_hashes *add_rows(td_row_hashes *hashes, const td_table_hashes *rows,
                                 tdata_error *err)
{
	td_table_hashes *entry = find(hashes, rows->name, hashes->latest);

	if (!entry) {
		td_table_hashes added = {.name = td_pool_strdup(&hashes->pool, rows->name)};

		TD_PUSH(&hashes->tables, added);
		if (td_buf_check(&hashes->tables, err) || td_pool_check(&hashes->pool, err))
			return NULL;
		entry = table_at(hashes, table_count(hashes) - 1);
	}
	hashes->latest = (size_t)(entry - table_at(hashes, 0));
	hashes->rows += rows->rows;
	entry->rows += rows->rows;
	entry->bytes += rows->bytes;
	entry->sum += rows->sum;
	return entry;
}

int td_row_hashes_add_table(td_row_hashes *hashes, const td_table_hashes *table, tdata_error *err)
{
	return !table->rows || add_rows(hashes, table, err) ? 0 : -1;
}

const td_table_hashes *td_row_hashes_find(const td_row_hashes *hashes, const char *table)
{
	return find(hashes, table, hashes->latest);
}

int td_row_hashes_add_row(td_row_hashes *hashes, const char *table, const char *line, size_t len,
                          tdata_error *err)
{
	uint64_t hash = td_hash_finish(td_hash(TD_HASH_START, line, len));
	td_table_hashes *entry = add_rows(hashes, &(td_table_hashes){table, 1, len, hash}, err);

	if (!entry)
		return -1;
	if (hashes->exact)
		TD_PUSH(&entry->each_row, hash);
	return td_buf_check(&entry->each_row, err);
}

void td_row_hashes_add_sequence(td_row_hashes *hashes, const char *schema, const char *name,
                                const char *value)
{
	uint64_t hash = td_hash_text(TD_HASH_START, schema ? schema : "");

	hashes->sequences += td_hash_finish(td_hash_text(td_hash_text(hash, name), value));
}

void td_row_hashes_add_statement(td_row_hashes *hashes, const char *text, size_t len)
{
	hashes->others += td_hash_finish(td_hash(TD_HASH_START, text, len));
}

static int hash_item(const td_item *item, void *hashes, tdata_error *err)
{
	const td_statement *statement = &item->statement;

	if (item->kind == TD_ITEM_ROW)
		return td_row_hashes_add_row(hashes, item->head->table,
		                             item->literal ? item->copy : item->text,
		                             item->literal ? item->copy_len : item->len, err);
	if (statement->kind == TD_SQL_SETVAL)
		td_row_hashes_add_sequence(hashes, statement->schema, statement->name, statement->value);
	else if (item->kind == TD_ITEM_STATEMENT && statement->kind != TD_SQL_SET)
		td_row_hashes_add_statement(hashes, item->text, item->len);
	return 0;
}

int td_row_hashes_add_source(td_row_hashes *hashes, td_source *source, tdata_error *err)
{
	return td_read_items(source, hash_item, hashes, NULL, err);
}

int td_row_hashes_absorb(td_row_hashes *hashes, td_row_hashes *other, tdata_error *err)
{
	if (!td_buf_reserve(&hashes->tables, other->tables.len))
		return td_out_of_memory(err);
	for (size_t i = 0; i < table_count(other); i++) {
		td_table_hashes *table = table_at(other, i), *twin = find(hashes, table->name, 0);

		if (twin) {
			twin->rows += table->rows;
			twin->bytes += table->bytes;
			twin->sum += table->sum;
			td_buf_addbuf(&twin->each_row, &table->each_row);
			hashes->pool.failed |= twin->each_row.failed;
		} else {
			table->name = td_pool_strdup(&hashes->pool, table->name);
			TD_PUSH(&hashes->tables, *table);
			table->each_row = (td_buf){0};
		}
	}
	hashes->rows += other->rows;
	hashes->sequences += other->sequences;
	hashes->others += other->others;
	td_row_hashes_free(other);
	return td_pool_check(&hashes->pool, err);
}

uint64_t td_row_hashes_sum(const td_row_hashes *hashes)
{
	uint64_t hash = hashes->others;

	for (size_t i = 0; i < table_count(hashes); i++) {
		const td_table_hashes *table = table_at(hashes, i);

		hash +=
		    td_hash_finish(td_hash_number(td_hash_text(TD_HASH_START, table->name), table->sum));
	}
	return hash;
}

void td_row_hashes_format(td_buf *out, const td_row_hashes *hashes)
{
	td_buf_addf(out, "%" PRIx64, hashes->sequences);
	for (size_t i = 0; i < table_count(hashes); i++)
		td_buf_addf(out, "\n%" PRIx64 " %" PRIx64 " %s", table_at(hashes, i)->rows,
		            table_at(hashes, i)->sum, table_at(hashes, i)->name);
}

bool td_row_hashes_parse(td_row_hashes *hashes, const char *text)
{
	char *next;

	hashes->sequences = strtoull(text, &next, 16);
	while (*next == '\n') {
		td_table_hashes table = {.rows = strtoull(next, &next, 16)};
		size_t len;

		table.sum = strtoull(next, &next, 16);
		if (*next != ' ')
			return false;
		len = strcspn(++next, "\n");
		table.name = td_pool_strndup(&hashes->pool, next, len);
		next += len;
		hashes->rows += table.rows;
		TD_PUSH(&hashes->tables, table);
	}
	return !*next && !hashes->tables.failed && !hashes->pool.failed;
}

/* A list that names its first few entries and counts the rest. */
struct listing {
	td_buf *out;
	const char *separator;
	size_t count, most;
};

static bool list_next(struct listing *listing)
{
	if (listing->count && listing->count < listing->most)
		td_buf_adds(listing->out, listing->separator);
	return listing->count++ < listing->most;
}

static void list_end(const struct listing *listing)
{
	if (listing->count > listing->most)
		td_buf_addf(listing->out, "%sand %zu more", listing->separator,
		            listing->count - listing->most);
}

void td_row_hashes_compare(td_buf *changes, const td_row_hashes *before, const td_row_hashes *after)
{
	for (size_t i = 0; i < table_count(after); i++) {
		const td_table_hashes *now = table_at(after, i), *then = find(before, now->name, i);
		td_table_change change = {now->name, (int64_t)(now->rows - (then ? then->rows : 0))};

		if (!then || change.growth || then->sum != now->sum)
			TD_PUSH(changes, change);
	}
	for (size_t i = 0; i < table_count(before); i++) {
		const td_table_hashes *then = table_at(before, i);
		td_table_change change = {then->name, -(int64_t)then->rows};

		if (!find(after, then->name, i))
			TD_PUSH(changes, change);
	}
}

void td_describe_table_changes(td_buf *out, const td_buf *changes, const char *separator,
                               size_t most)
{
	struct listing listing = {out, separator, 0, most};

	TD_EACH (const td_table_change, change, changes) {
		if (!list_next(&listing))
			continue;
		if (change->growth)
			td_buf_addf(out, "%s %+" PRId64, change->name, change->growth);
		else
			td_buf_addf(out, "%s changed", change->name);
	}
	list_end(&listing);
}

static const uint64_t *sorted_hashes(td_table_hashes *table)
{
	qsort(table->each_row.data, table->rows, sizeof(uint64_t), td_compare_hashes);
	return TD_ITEMS(&table->each_row, uint64_t);
}

static uint64_t surplus(td_table_hashes *table, td_table_hashes *other)
{
	const uint64_t *ours, *theirs;
	uint64_t shared = 0;

	if (!other)
		return table->rows;
	ours = sorted_hashes(table);
	theirs = sorted_hashes(other);
	for (size_t i = 0, j = 0; i < table->rows && j < other->rows;) {
		int order = td_compare_hashes(&ours[i], &theirs[j]);

		shared += !order;
		i += order <= 0;
		j += order >= 0;
	}
	return table->rows - shared;
}

uint64_t td_row_hashes_describe_surplus(td_buf *out, td_row_hashes *hashes, td_row_hashes *other)
{
	struct listing listing = {out, ", ", 0, MOST_NAMED};
	uint64_t total = 0;

	for (size_t i = 0; i < table_count(hashes); i++) {
		td_table_hashes *table = table_at(hashes, i);
		uint64_t rows = surplus(table, find(other, table->name, i));

		total += rows;
		if (rows && list_next(&listing))
			td_buf_addf(out, "%" PRIu64 " row%s in %s", rows, td_plural(rows), table->name);
	}
	list_end(&listing);
	return total;
}

static int larger_first(const void *a, const void *b)
{
	return td_compare_hashes(&((const td_table_hashes *)b)->bytes,
	                         &((const td_table_hashes *)a)->bytes);
}

void td_row_hashes_describe_largest(td_buf *out, td_row_hashes *hashes)
{
	if (table_count(hashes))
		qsort(hashes->tables.data, table_count(hashes), sizeof(td_table_hashes), larger_first);
	for (size_t i = 0; i < table_count(hashes) && i < MOST_LARGEST; i++)
		td_buf_addf(out, "%s%s (%s)", i ? ", " : "", table_at(hashes, i)->name,
		            td_format_size(table_at(hashes, i)->bytes).text);
}
