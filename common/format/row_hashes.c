#include "format/row_hashes.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/text.h"

#define MOST_NAMED 8
#define MOST_LARGEST 3

static size_t table_count(const td_tally *tally)
{
	return TD_LENGTH(&tally->tables, td_tally_table);
}

static td_tally_table *table_at(const td_tally *tally, size_t i)
{
	return &TD_ITEMS(&tally->tables, td_tally_table)[i];
}

void td_tally_free(td_tally *tally)
{
	for (size_t i = 0; i < table_count(tally); i++)
		td_buf_free(&table_at(tally, i)->hashes);
	td_buf_free(&tally->tables);
	td_pool_free(&tally->pool);
	*tally = (td_tally){.exact = tally->exact};
}

/* Looks at index `likely` first. */
static td_tally_table *find(const td_tally *tally, const char *name, size_t likely)
{
	size_t count = table_count(tally);

	for (size_t i = 0; i < count; i++)
		if (!strcmp(table_at(tally, (likely + i) % count)->name, name))
			return table_at(tally, (likely + i) % count);
	return NULL;
}

int td_tally_row(td_tally *tally, const char *table, const char *line, size_t len, tdata_error *err)
{
	uint64_t hash = td_hash_finish(td_hash(TD_HASH_START, line, len));
	td_tally_table *entry = find(tally, table, tally->latest);

	if (!entry) {
		td_tally_table added = {.name = td_pool_strdup(&tally->pool, table)};

		TD_PUSH(&tally->tables, added);
		if (td_buf_check(&tally->tables, err) || td_pool_check(&tally->pool, err))
			return -1;
		entry = table_at(tally, table_count(tally) - 1);
	}
	tally->latest = (size_t)(entry - table_at(tally, 0));
	tally->rows++;
	entry->rows++;
	entry->bytes += len;
	entry->sum += hash;
	if (tally->exact)
		TD_PUSH(&entry->hashes, hash);
	return td_buf_check(&entry->hashes, err);
}

void td_tally_sequence(td_tally *tally, const char *schema, const char *name, const char *value)
{
	uint64_t hash = td_hash_text(TD_HASH_START, schema ? schema : "");

	tally->sequences += td_hash_finish(td_hash_text(td_hash_text(hash, name), value));
}

void td_tally_statement(td_tally *tally, const char *text, size_t len)
{
	tally->others += td_hash_finish(td_hash(TD_HASH_START, text, len));
}

static int tally_item(const td_item *item, void *tally, tdata_error *err)
{
	const td_statement *statement = &item->statement;

	if (item->kind == TD_ITEM_ROW)
		return td_tally_row(tally, item->head->table, item->literal ? item->copy : item->text,
		                    item->literal ? item->copy_len : item->len, err);
	if (statement->kind == TD_SQL_SETVAL)
		td_tally_sequence(tally, statement->schema, statement->name, statement->value);
	else if (item->kind == TD_ITEM_STATEMENT && statement->kind != TD_SQL_SET)
		td_tally_statement(tally, item->text, item->len);
	return 0;
}

int td_tally_source(td_tally *tally, td_source *source, tdata_error *err)
{
	return td_read_items(source, tally_item, tally, NULL, err);
}

int td_tally_absorb(td_tally *tally, td_tally *other, tdata_error *err)
{
	if (!td_buf_reserve(&tally->tables, other->tables.len))
		return td_out_of_memory(err);
	for (size_t i = 0; i < table_count(other); i++) {
		td_tally_table *table = table_at(other, i), *twin = find(tally, table->name, 0);

		if (twin) {
			twin->rows += table->rows;
			twin->bytes += table->bytes;
			twin->sum += table->sum;
			td_buf_addbuf(&twin->hashes, &table->hashes);
			tally->pool.failed |= twin->hashes.failed;
		} else {
			table->name = td_pool_strdup(&tally->pool, table->name);
			TD_PUSH(&tally->tables, *table);
			table->hashes = (td_buf){0};
		}
	}
	tally->rows += other->rows;
	tally->sequences += other->sequences;
	tally->others += other->others;
	td_tally_free(other);
	return td_pool_check(&tally->pool, err);
}

uint64_t td_tally_hash(const td_tally *tally)
{
	uint64_t hash = tally->others;

	for (size_t i = 0; i < table_count(tally); i++) {
		const td_tally_table *table = table_at(tally, i);

		hash +=
		    td_hash_finish(td_hash_number(td_hash_text(TD_HASH_START, table->name), table->sum));
	}
	return hash;
}

void td_tally_format(td_buf *out, const td_tally *tally)
{
	td_buf_addf(out, "%" PRIx64, tally->sequences);
	for (size_t i = 0; i < table_count(tally); i++)
		td_buf_addf(out, "\n%" PRIx64 " %" PRIx64 " %s", table_at(tally, i)->rows,
		            table_at(tally, i)->sum, table_at(tally, i)->name);
}

bool td_tally_parse(td_tally *tally, const char *text)
{
	char *next;

	tally->sequences = strtoull(text, &next, 16);
	while (*next == '\n') {
		td_tally_table table = {.rows = strtoull(next, &next, 16)};
		size_t len;

		table.sum = strtoull(next, &next, 16);
		if (*next != ' ')
			return false;
		len = strcspn(++next, "\n");
		table.name = td_pool_strndup(&tally->pool, next, len);
		next += len;
		tally->rows += table.rows;
		TD_PUSH(&tally->tables, table);
	}
	return !*next && !tally->tables.failed && !tally->pool.failed;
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

size_t td_tally_describe_change(td_buf *out, const td_tally *before, const td_tally *after,
                                const char *separator, size_t most)
{
	struct listing listing = {out, separator, 0, most};

	for (size_t i = 0; i < table_count(after); i++) {
		const td_tally_table *now = table_at(after, i), *then = find(before, now->name, i);
		int64_t growth = (int64_t)(now->rows - (then ? then->rows : 0));

		if ((then && !growth && then->sum == now->sum) || !list_next(&listing))
			continue;
		if (growth)
			td_buf_addf(out, "%s %+" PRId64, now->name, growth);
		else
			td_buf_addf(out, "%s changed", now->name);
	}
	for (size_t i = 0; i < table_count(before); i++) {
		const td_tally_table *then = table_at(before, i);

		if (!find(after, then->name, i) && list_next(&listing))
			td_buf_addf(out, "%s -%" PRIu64, then->name, then->rows);
	}
	list_end(&listing);
	return listing.count;
}

static int compare_hashes(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

static const uint64_t *sorted_hashes(td_tally_table *table)
{
	qsort(table->hashes.data, table->rows, sizeof(uint64_t), compare_hashes);
	return TD_ITEMS(&table->hashes, uint64_t);
}

static uint64_t surplus(td_tally_table *table, td_tally_table *other)
{
	const uint64_t *ours, *theirs;
	uint64_t shared = 0;

	if (!other)
		return table->rows;
	ours = sorted_hashes(table);
	theirs = sorted_hashes(other);
	for (size_t i = 0, j = 0; i < table->rows && j < other->rows;) {
		int order = compare_hashes(&ours[i], &theirs[j]);

		shared += !order;
		i += order <= 0;
		j += order >= 0;
	}
	return table->rows - shared;
}

uint64_t td_tally_describe_surplus(td_buf *out, td_tally *tally, td_tally *other)
{
	struct listing listing = {out, ", ", 0, MOST_NAMED};
	uint64_t total = 0;

	for (size_t i = 0; i < table_count(tally); i++) {
		td_tally_table *table = table_at(tally, i);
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
	return compare_hashes(&((const td_tally_table *)b)->bytes, &((const td_tally_table *)a)->bytes);
}

void td_tally_describe_largest(td_buf *out, td_tally *tally)
{
	if (table_count(tally))
		qsort(tally->tables.data, table_count(tally), sizeof(td_tally_table), larger_first);
	for (size_t i = 0; i < table_count(tally) && i < MOST_LARGEST; i++)
		td_buf_addf(out, "%s%s (%s)", i ? ", " : "", table_at(tally, i)->name,
		            td_format_size(table_at(tally, i)->bytes).text);
}
