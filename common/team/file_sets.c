#include "team/file_sets.h"

#include "format/diff.h"
#include "git/repo.h"

int td_read_sides(td_merge *merge, const td_files *const sides[TD_SIDES], tdata_error *err)
{
	merge->config = sides[TD_OURS]->config;
	for (int side = 0; side < TD_SIDES; side++)
		if (td_files_document(sides[side], &merge->documents[side], err) ||
		    td_files_text(sides[side], TD_SCHEMA_FILE, &merge->schemas[side], err))
			return -1;
	return 0;
}

int td_run_on_sides(td_merge *merge, tdata_error *err)
{
	int status = td_merge_run(merge, err);

	if (status != TD_NOT_ROWS)
		return status;
	td_at(err, "cannot merge by rows");
	return td_hint(err, "Load the files into another database with \"tdata load -d\", and dump "
	                    "that over them first.");
}

int td_merge_schema_or_text(td_merge *merge, const td_buf texts[TD_SIDES], td_buf *out,
                            tdata_error *err)
{
	size_t before = merge->conflicts.count;
	int status = td_merge_schema(merge, texts, out, err);

	if (status == TD_NOT_ROWS)
		return td_merge_text(texts, merge->labels, merge->favour, out, err);
	return status ? -1 : merge->conflicts.count > before && !merge->favour;
}

int td_write_merged(td_merge *merge, const td_buf *schema, td_files *merged, tdata_error *err)
{
	int status = 0;

	td_files_free(merged);
	*merged =
	    (td_files){merge->config, .in_memory = true, .found = {true, true, true},
	               .names = {"the merged schema", "the merged non-test data", "the merged data"}};
	if (schema) {
		td_buf_addbuf(&merged->content[TD_SCHEMA_FILE], schema);
	} else {
		size_t before = merge->conflicts.count;

		status =
		    td_merge_schema_or_text(merge, merge->schemas, &merged->content[TD_SCHEMA_FILE], err);
		if (status > 0 && merge->conflicts.count == before)
			td_list_add(&merge->pool, &merge->conflicts,
			            "the schema: both sides changed one definition");
	}
	for (td_file_kind kind = TD_NON_TEST_FILE; status >= 0 && kind <= TD_DATA_FILE; kind++) {
		td_sink sink;

		status = td_sink_open(&sink, -1, "the merge", err);
		sink.memory = &merged->content[kind];
		if (!status)
			status = td_merge_write(merge, (int)kind, &sink, err);
		td_sink_free(&sink);
	}
	return status < 0 ? -1 : td_buf_check(&merged->content[TD_SCHEMA_FILE], err);
}

int td_rows_differ(const td_files *a, const td_files *b, td_file_kind first, tdata_error *err)
{
	td_document documents[2] = {{{0}}};
	td_diff diff = {0};
	int status = 0;

	for (td_file_kind kind = first; !status && kind <= TD_DATA_FILE; kind++)
		for (int i = 0; !status && i < 2; i++)
			if (td_files_has(i ? b : a, kind))
				status = td_document_read(&documents[i], td_files_open(i ? b : a, kind, err),
				                          (int)kind, err);
	if (!status && !(status = td_diff_documents(&diff, &documents[0], &documents[1], err)))
		status = diff.tables.len || diff.extras.len;
	td_diff_free(&diff);
	td_document_free(&documents[0]);
	td_document_free(&documents[1]);
	return status;
}

void td_copy_lines(td_merge *to, td_list *list, const td_list *lines)
{
	for (size_t i = 0; i < lines->count; i++)
		if (!td_list_has(list, lines->items[i]))
			td_list_add(&to->pool, list, td_pool_strdup(&to->pool, lines->items[i]));
}
