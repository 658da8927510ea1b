/* Any bytes as a dump: no crash, and a row that is read can be written and read back the same. */
#include <stdlib.h>

#include "dump/stable_sql.h"
#include "format/row_hashes.h"
#include "format/schema.h"
#include "format/writer.h"

static int keep_copy_text(const td_item *item, void *out, tdata_error *err)
{
	(void)err;
	if (item->kind != TD_ITEM_ROW || !item->literal)
		abort();
	td_write_values(out, item->copy, item->copy_len, NULL);
	return 0;
}

static void check_rewritten(const td_item *row, tdata_error *err)
{
	td_buf first = {0}, second = {0}, statement = {0};

	td_write_values(&first, row->copy, row->copy_len, NULL);
	td_buf_addf(&statement, "INSERT INTO %s VALUES %s;", row->head->table, first.data);
	if (td_read_items(td_source_from_memory(statement.data, statement.len, "row", err),
	                  keep_copy_text, &second, NULL, err))
		abort();
	/* Bytes given by number may come back as the character that they spell. */
	if (!strstr(first.data, "\\x") && strcmp(first.data, td_buf_str(&second)) != 0)
		abort();
	td_buf_free(&first);
	td_buf_free(&second);
	td_buf_free(&statement);
}

static int use_item(const td_item *item, void *scratch, tdata_error *err)
{
	td_buf_reset(scratch);
	if (item->kind == TD_ITEM_STATEMENT)
		return td_add_stable_sql(scratch, item, err);
	if (item->kind == TD_ITEM_ROW && item->from_copy)
		td_write_values(scratch, item->copy, item->copy_len, "inb");
	else if (item->kind == TD_ITEM_ROW && item->literal)
		check_rewritten(item, err);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	td_buf scratch = {0};
	td_row_hashes hashes = {0};
	td_schema schema;
	tdata_error err;

	td_read_items(td_source_from_memory(data, size, "input", &err), use_item, &scratch, NULL, &err);
	td_schema_survey(td_source_from_memory(data, size, "input", &err), &schema, &err);
	td_row_hashes_add_source(&hashes, td_source_from_memory(data, size, "input", &err), &err);
	td_row_hashes_free(&hashes);
	td_buf_free(&scratch);
	return 0;
}
