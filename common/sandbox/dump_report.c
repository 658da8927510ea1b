#include "sandbox/dump_report.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/local.h"
#include "base/text.h"

#define LARGE_FILE 5000000
#define LARGE_GROWTH 1000000
#define MOST_TABLES_NAMED 4
#define KEPT_ROW_HASHES "data-tally"

void td_dump_report_free(td_dump_report *report)
{
	for (int i = 0; i < TD_FILE_COUNT; i++)
		td_buf_free(&report->files[i].tables);
}

static void warn_of_size(const td_log *log, const char *name, const struct td_file_report *file,
                         td_row_hashes *hashes)
{
	bool grew = file->change == TD_CHANGED && file->size > file->old_size + LARGE_GROWTH;
	td_buf message = {0};

	if (file->size <= LARGE_FILE && !grew)
		return;
	td_buf_addf(&message, "%s is %s", name, td_format_size(file->size).text);
	if (grew)
		td_buf_addf(&message, ", and grew by %s", td_format_size(file->size - file->old_size).text);
	if (hashes->rows) {
		td_buf_adds(&message, "; its largest tables are ");
		td_row_hashes_describe_largest(&message, hashes);
		td_buf_adds(&message,
		            "\nList the tables that tests do not need in dont_dump_these_tables.");
	}
	td_warn(log, "%s", td_buf_str(&message));
	td_buf_free(&message);
}

void td_keep_row_hashes(const td_project *project, const td_staged_dump *staged)
{
	td_buf text = {0};

	td_buf_addf(&text, "%" PRIx64 "\n", staged->after.of[TD_DATA_FILE]);
	td_row_hashes_format(&text, &staged->snapshot.row_hashes[TD_DATA_FILE]);
	td_local_write_cache(project->config.root, KEPT_ROW_HASHES, &text);
	td_buf_free(&text);
}

int td_hash_rows_of_file(td_row_hashes *hashes, const td_files *files, td_file_kind kind,
                         uint64_t file_hash, tdata_error *err)
{
	td_buf text = {0};
	char *rest;
	bool kept = td_local_read(files->config->root, KEPT_ROW_HASHES, &text, err) > 0 &&
	            strtoull(td_buf_str(&text), &rest, 16) == file_hash &&
	            td_row_hashes_parse(hashes, rest);

	td_buf_free(&text);
	if (kept)
		return 0;
	td_row_hashes_free(hashes);
	return td_row_hashes_add_source(hashes, td_files_open(files, kind, err), err);
}

void td_dump_report_fill(td_dump_report *report, const td_project *project, td_staged_dump *staged)
{
	const td_files files = {&project->config};
	tdata_error ignored;

	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++) {
		struct td_file_report *file = &report->files[kind];
		td_row_hashes *hashes = &staged->snapshot.row_hashes[kind], old = {0};

		file->change = staged->before.of[kind] == staged->after.of[kind] ? TD_UNCHANGED
		               : staged->before.of[kind]                         ? TD_CHANGED
		                                                                 : TD_CREATED;
		report->changed |= file->change != TD_UNCHANGED;
		file->size = staged->sizes[kind];
		file->old_size = td_file_size(project->config.dump[kind].path);
		file->rows = hashes->rows;
		file->old_rows = file->change == TD_UNCHANGED ? hashes->rows : 0;
		if (kind != TD_SCHEMA_FILE && file->change == TD_CHANGED &&
		    !td_hash_rows_of_file(&old, &files, kind, staged->before.of[kind], &ignored)) {
			td_buf changes = {0};

			file->old_rows = old.rows;
			td_row_hashes_compare(&changes, &old, hashes);
			td_describe_table_changes(&file->tables, &changes, ", ", MOST_TABLES_NAMED);
			if (!changes.len && old.sequences != hashes->sequences)
				td_buf_adds(&file->tables, "sequences");
			td_buf_free(&changes);
		}
		td_row_hashes_free(&old);
		warn_of_size(&project->log, td_files_name(&files, kind), file, hashes);
	}
}
