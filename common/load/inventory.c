#include "load/inventory.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/text.h"
#include "format/quote.h"
#include "format/row_hashes.h"
#include "format/writer.h"

/* Rows wait in memory up to this size, so that a small table that is not wanted is never written.
 */
#define MOST_HELD (1 << 20)

struct reading {
	td_inventory *inventory;
	const char *file;
	td_buf frame; /* the statements that tdump puts around the rows */
	td_row_hashes statements;
	unsigned long serial;
	td_listed_table table; /* the one being read, if it has rows */
	td_buf held, scratch;
};

int td_compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

uint64_t td_row_hash(const char *line, size_t len)
{
	return td_hash_finish(td_hash(TD_HASH_START, line, len));
}

static int refuse(const struct reading *reading, const td_item *item, tdata_error *err)
{
	return td_fail(err, "%s:%ld: this is not as tdump writes it", reading->file, item->line);
}

static int spill(struct reading *reading, tdata_error *err)
{
	FILE **spool = &reading->inventory->spool;
	td_buf *held = &reading->held;

	if (td_buf_check(held, err))
		return -1;
	if ((!*spool && !(*spool = tmpfile())) || fwrite(held->data, 1, held->len, *spool) != held->len)
		return td_fail_errno(err, "cannot write a temporary file");
	td_buf_reset(held);
	return 0;
}

static int end_table(struct reading *reading, tdata_error *err)
{
	td_inventory *inventory = reading->inventory;
	td_listed_table *table = &reading->table;

	if (!table->rows)
		return 0;
	table->is_wanted = inventory->wants && inventory->wants(table, inventory->context);
	if (table->is_wanted && spill(reading, err))
		return -1;
	if (!table->is_wanted && inventory->spool && fseeko(inventory->spool, table->start, SEEK_SET))
		return td_fail_errno(err, "cannot write a temporary file");
	td_buf_reset(&reading->held);
	inventory->rows += table->rows;
	TD_PUSH(&inventory->tables, *table);
	table->rows = 0;
	return 0;
}

static int begin_table(struct reading *reading, const td_item *row, tdata_error *err)
{
	const td_head *head = row->head;
	const td_listed_table *table = &reading->table;
	td_inventory *inventory = reading->inventory;
	td_pool *pool = &inventory->pool;

	if (!head->schema)
		return refuse(reading, row, err);
	reading->serial = head->serial;
	/* A table with no columns has a statement for each row. */
	if (table->rows && !table->columns.count && !head->columns.count &&
	    !strcmp(table->schema, head->schema) && !strcmp(table->name, head->name))
		return 0;
	if (end_table(reading, err))
		return -1;
	td_add_qualified(&reading->scratch, head->schema, head->name);
	reading->table = (td_listed_table){
	    td_pool_take(pool, &reading->scratch), td_pool_strdup(pool, head->schema),
	    td_pool_strdup(pool, head->name), .needs = td_pool_array(pool, head->columns.count + 1, 1),
	    .start = inventory->spool ? ftello(inventory->spool) : 0};
	for (size_t i = 0; i < head->columns.count; i++)
		td_list_add(pool, &reading->table.columns, td_pool_strdup(pool, head->columns.items[i]));
	return td_pool_check(pool, err);
}

static int take_row(struct reading *reading, const td_item *row, tdata_error *err)
{
	td_listed_table *table = &reading->table;

	if ((!table->rows || reading->serial != row->head->serial) && begin_table(reading, row, err))
		return -1;
	if (!row->literal || row->cell_count != table->columns.count)
		return refuse(reading, row, err);
	for (size_t i = 0; i < row->cell_count; i++) {
		td_cell_kind kind = row->cells[i].kind;
		int need = kind == TD_CELL_BOOLEAN  ? TD_BOOLEAN_COLUMN
		           : kind == TD_CELL_NUMBER ? TD_NUMBER_COLUMN
		                                    : table->needs[i];

		if (kind == TD_CELL_DEFAULT || (table->needs[i] && table->needs[i] != need))
			return refuse(reading, row, err);
		table->needs[i] = (char)need;
	}
	table->rows++;
	table->sum += td_row_hash(row->copy, row->copy_len);
	if (!reading->inventory->wants)
		return 0;
	td_buf_add(&reading->held, row->copy, row->copy_len);
	td_buf_addc(&reading->held, '\n');
	return reading->held.len > MOST_HELD ? spill(reading, err) : 0;
}

static bool is_in_frame(struct reading *reading, const td_item *item)
{
	bool found;

	td_buf_addf(&reading->scratch, "\n%.*s;\n", (int)item->len, item->text);
	found = reading->scratch.len && strstr(td_buf_str(&reading->frame), reading->scratch.data);
	td_buf_reset(&reading->scratch);
	return found;
}

static bool is_of_large_object(const td_item *item)
{
	static const char call[] = "SELECT pg_catalog.lo_", object[] = " ON LARGE OBJECT ";

	return (item->len > strlen(call) && td_starts_with(item->text, call)) ||
	       (item->statement.kind == TD_SQL_OTHER &&
	        memmem(item->text, item->len, object, strlen(object)));
}

static int take_statement(struct reading *reading, const td_item *item, tdata_error *err)
{
	const td_statement *statement = &item->statement;
	td_pool *pool = &reading->inventory->pool;

	if (statement->kind == TD_SQL_SETVAL && statement->schema) {
		td_listed_sequence sequence = {NULL, td_pool_strdup(pool, statement->schema),
		                               td_pool_strdup(pool, statement->name),
		                               td_pool_strdup(pool, statement->value)};

		td_add_qualified(&reading->scratch, statement->schema, statement->name);
		sequence.sql = td_pool_take(pool, &reading->scratch);
		TD_PUSH(&reading->inventory->sequences, sequence);
		td_row_hashes_add_sequence(&reading->statements, statement->schema, statement->name,
		                           statement->value);
	} else if (statement->kind == TD_SQL_REFRESH || is_of_large_object(item)) {
		td_row_hashes_add_statement(&reading->statements, item->text, item->len);
	} else if (statement->kind != TD_SQL_SET || !is_in_frame(reading, item)) {
		return refuse(reading, item, err);
	}
	return 0;
}

static int take_item(const td_item *item, void *reading, tdata_error *err)
{
	if (item->kind == TD_ITEM_ROW)
		return take_row(reading, item, err);
	return item->kind == TD_ITEM_STATEMENT ? take_statement(reading, item, err) : 0;
}

static int sort_by_name(td_buf *array, size_t size, tdata_error *err)
{
	td_buf_sort(array, size, td_compare_names);
	for (size_t at = size; at < array->len; at += size)
		if (!td_compare_names(array->data + at - size, array->data + at))
			return td_fail(err, "the files fill or set %s twice",
			               *(const char **)(void *)(array->data + at));
	return td_buf_check(array, err);
}

int td_inventory_read(td_inventory *inventory, td_source *source, uint64_t *hash, tdata_error *err)
{
	struct reading reading = {inventory, source ? td_source_name(source) : ""};
	bool failed;

	td_write_data_start(&reading.frame, NULL);
	td_write_data_end(&reading.frame);
	failed = td_read_items(source, take_item, &reading, hash, err) || end_table(&reading, err) ||
	         td_pool_check(&inventory->pool, err) ||
	         sort_by_name(&inventory->tables, sizeof(td_listed_table), err) ||
	         sort_by_name(&inventory->sequences, sizeof(td_listed_sequence), err);
	inventory->sequences_hash += reading.statements.sequences;
	inventory->others += reading.statements.others;
	td_buf_free(&reading.frame);
	td_buf_free(&reading.held);
	td_buf_free(&reading.scratch);
	return failed ? -1 : 0;
}

void td_inventory_free(td_inventory *inventory)
{
	if (inventory->spool)
		fclose(inventory->spool);
	td_buf_free(&inventory->tables);
	td_buf_free(&inventory->sequences);
	td_pool_free(&inventory->pool);
	*inventory = (td_inventory){0};
}

const td_listed_table *td_inventory_table(const td_inventory *inventory, const char *sql)
{
	return td_buf_find(&inventory->tables, &sql, sizeof(td_listed_table), td_compare_names);
}

const td_listed_sequence *td_inventory_sequence(const td_inventory *inventory, const char *sql)
{
	return td_buf_find(&inventory->sequences, &sql, sizeof(td_listed_sequence), td_compare_names);
}

int td_inventory_rows(const td_inventory *inventory, const td_listed_table *table,
                      td_line_fn handler, void *context, tdata_error *err)
{
	char *line = NULL;
	size_t room = 0;
	int status = fseeko(inventory->spool, table->start, SEEK_SET)
	                 ? td_fail_errno(err, "cannot read a temporary file")
	                 : 0;

	for (uint64_t row = 0; !status && row < table->rows; row++) {
		ssize_t len = getline(&line, &room, inventory->spool);

		status = len > 0 ? handler(line, (size_t)len - 1, context, err)
		                 : td_fail_errno(err, "cannot read a temporary file");
	}
	free(line);
	return status;
}
