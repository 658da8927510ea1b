#include <stdlib.h>

#include "base/text.h"
#include "format/quote.h"
#include "format/writer.h"
#include "load/copy_in.h"
#include "load/destination.h"

#define STATEMENTS_PER_COMMIT 250

struct database {
	td_destination destination;
	td_batch batch;
	/* One table's rows are gathered while the server is still taking the last one's. */
	td_copy_in copy, ended;
	td_catalog catalog;
	bool catalog_is_fresh;
	bool may_commit;
	size_t uncommitted;

	/* What the head of the latest row stands for. */
	unsigned long serial;
	const char *file;
	const td_relation *table;
	td_buf columns; /* of td_column */

	td_buf shape, copy_shape; /* a byte for each cell: is it given, or DEFAULT? */
	td_buf sql;
};

int td_hint_dump_is_behind(tdata_error *err)
{
	return td_hint(err,
	               "The dump is behind the schema, or this database is behind the dump. Run "
	               "\"tdata refresh\" to migrate the dump, or \"tdata load --test\" to rebuild "
	               "the test database.");
}

static int send_batch(struct database *db, tdata_error *err)
{
	return td_copy_in_await(&db->ended, err) || td_batch_send(&db->batch, err) ? -1 : 0;
}

/* Its COPY is the last statement of the batch. */
static int open_copy(struct database *db, tdata_error *err)
{
	if (!db->copy.is_open && send_batch(db, err))
		return -1;
	db->copy.is_open = true;
	return 0;
}

static int end_copy(struct database *db, tdata_error *err)
{
	td_copy_in spare;

	if (!db->copy.table)
		return 0;
	if (open_copy(db, err) || td_copy_in_end(&db->copy, err))
		return -1;
	spare = db->ended;
	db->ended = db->copy;
	db->copy = spare;
	return 0;
}

static int flush(td_destination *destination, tdata_error *err)
{
	struct database *db = (struct database *)destination;

	return end_copy(db, err) || send_batch(db, err) ? -1 : 0;
}

static int enqueue(struct database *db, const char *text, size_t len, td_origin origin,
                   tdata_error *err)
{
	if (end_copy(db, err))
		return -1;
	if (db->may_commit && ++db->uncommitted > STATEMENTS_PER_COMMIT) {
		td_batch_add(&db->batch, "COMMIT", strlen("COMMIT"), (td_origin){0});
		td_batch_add(&db->batch, "BEGIN", strlen("BEGIN"), (td_origin){0});
		db->uncommitted = 0;
	}
	td_batch_add(&db->batch, text, len, origin);
	return 0;
}

static int add_statement(td_destination *destination, const char *text, size_t len,
                         td_origin origin, bool may_define, tdata_error *err)
{
	struct database *db = (struct database *)destination;

	if (enqueue(db, text, len, origin, err))
		return -1;
	td_advance_step(destination->log, 0, len);
	if (may_define)
		db->catalog_is_fresh = false;
	return td_batch_is_full(&db->batch) ? flush(destination, err) : 0;
}

static int run_script(td_destination *destination, const char *sql, tdata_error *err)
{
	return flush(destination, err) ||
	               td_exec(((struct database *)destination)->batch.conn, sql, err)
	           ? -1
	           : 0;
}

static int fail_behind(const td_item *row, const char *file, const char *column, tdata_error *err)
{
	if (column)
		td_fail(err, "%s:%ld: table %s has no column \"%s\" in this database", file, row->line,
		        row->head->table, column);
	else
		td_fail(err, "%s:%ld: this database has no table %s", file, row->line, row->head->table);
	return td_hint_dump_is_behind(err);
}

static int resolve(struct database *db, const td_item *row, const char *file, tdata_error *err)
{
	const td_head *head = row->head;

	if (end_copy(db, err) ||
	    (!db->catalog_is_fresh &&
	     (send_batch(db, err) || td_catalog_read(&db->catalog, db->batch.conn, err))))
		return -1;
	db->catalog_is_fresh = true;
	db->serial = head->serial;
	db->file = file;
	db->table = td_catalog_find(&db->catalog, head->schema, head->name);
	td_buf_reset(&db->columns);
	/* With no schema it may be a temporary table, which the server will know. */
	if (!db->table)
		return head->schema && !td_starts_with(head->schema, "pg_")
		           ? fail_behind(row, file, NULL, err)
		           : 0;
	if (!head->columns.count)
		td_buf_add(&db->columns, db->table->columns, db->table->column_count * sizeof(td_column));
	for (size_t i = 0; td_is_table(db->table) && i < head->columns.count; i++) {
		const td_column *column = td_find_column(db->table, head->columns.items[i]);

		if (!column)
			return fail_behind(row, file, head->columns.items[i], err);
		TD_PUSH(&db->columns, *column);
	}
	return td_buf_check(&db->columns, err);
}

/* INSERT casts a number or boolean to the column's type; COPY would hand its text to that type. */
static bool reads_the_same(td_cell_kind cell, char column)
{
	if (cell == TD_CELL_BOOLEAN)
		return column == TD_BOOLEAN_COLUMN;
	return cell != TD_CELL_NUMBER || column == TD_NUMBER_COLUMN;
}

/* Works out the row's shape, if COPY can take it. */
static bool suits_copy(struct database *db, const td_item *row)
{
	const td_column *columns = TD_ITEMS(&db->columns, td_column);
	bool any_given = false;

	if (!row->literal || row->cell_count > TD_LENGTH(&db->columns, td_column))
		return false;
	td_buf_reset(&db->shape);
	for (size_t i = 0; i < row->cell_count; i++) {
		bool given = row->cells[i].kind != TD_CELL_DEFAULT;

		if (!reads_the_same(row->cells[i].kind, columns[i].kind) || (given && columns[i].generated))
			return false;
		td_buf_addc(&db->shape, given ? 'v' : '-');
		any_given |= given;
	}
	return any_given && !db->shape.failed;
}

static int start_copy(struct database *db, const td_item *row, tdata_error *err)
{
	const td_column *columns = TD_ITEMS(&db->columns, td_column);
	const char *separator = "";

	td_buf_reset(&db->sql);
	td_buf_addf(&db->sql, "COPY %s (", db->table->sql);
	for (size_t i = 0; i < db->shape.len; i++) {
		if (db->shape.data[i] == 'v') {
			td_buf_adds(&db->sql, separator);
			td_add_identifier(&db->sql, columns[i].name);
			separator = ", ";
		}
	}
	td_buf_adds(&db->sql, ") FROM STDIN");
	if (td_buf_check(&db->sql, err) ||
	    enqueue(db, db->sql.data, db->sql.len, (td_origin){db->file, row->line}, err))
		return -1;
	td_copy_in_begin(&db->copy, db->table, db->file);
	td_buf_reset(&db->copy_shape);
	td_buf_addbuf(&db->copy_shape, &db->shape);
	return 0;
}

static int insert(struct database *db, const td_item *row, tdata_error *err)
{
	td_buf_reset(&db->sql);
	td_add_insert(&db->sql, row);
	if (td_buf_check(&db->sql, err))
		return -1;
	return add_statement(&db->destination, db->sql.data, db->sql.len,
	                     (td_origin){db->file, row->line}, false, err);
}

static int add_row(td_destination *destination, const td_item *row, const char *file,
                   tdata_error *err)
{
	struct database *db = (struct database *)destination;

	td_advance_step(destination->log, db->serial != row->head->serial, row->len);
	if ((db->serial != row->head->serial || db->file != file || !db->catalog_is_fresh) &&
	    resolve(db, row, file, err))
		return -1;
	if (row->len && db->table && td_is_table(db->table) &&
	    row->cell_count > TD_LENGTH(&db->columns, td_column)) {
		td_fail(err, "%s:%ld: the row has %zu values, and table %s has only %zu columns", file,
		        row->line, row->cell_count, db->table->sql, db->table->column_count);
		return td_hint_dump_is_behind(err);
	}
	if (!suits_copy(db, row))
		return insert(db, row, err);
	if ((!db->copy.table || td_copy_in_is_long(&db->copy) ||
	     strcmp(db->shape.data, td_buf_str(&db->copy_shape)) != 0) &&
	    start_copy(db, row, err))
		return -1;
	if (td_copy_in_would_send(&db->copy, row->copy_len) && open_copy(db, err))
		return -1;
	return td_copy_in_row(&db->copy, row->copy, row->copy_len, row->line, err);
}

static void free_database(td_destination *destination)
{
	struct database *db = (struct database *)destination;

	td_copy_in_free(&db->copy);
	td_copy_in_free(&db->ended);
	td_batch_free(&db->batch);
	td_catalog_free(&db->catalog);
	td_buf_free(&db->columns);
	td_buf_free(&db->shape);
	td_buf_free(&db->copy_shape);
	td_buf_free(&db->sql);
	free(db);
}

td_destination *td_database_destination(PGconn *conn, bool may_commit, tdata_error *err)
{
	struct database *db = malloc(sizeof(*db));

	if (!db) {
		td_out_of_memory(err);
		return NULL;
	}
	*db = (struct database){{add_statement, run_script, add_row, flush, free_database, false},
	                        .batch.conn = conn,
	                        .copy.conn = conn,
	                        .ended.conn = conn,
	                        .may_commit = may_commit};
	return &db->destination;
}
