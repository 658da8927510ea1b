#include "sandbox/dump_report.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/local.h"
#include "base/text.h"

#define LARGE_FILE 5000000
#define LARGE_GROWTH 1000000
#define MOST_TABLES_NAMED 4
#define KEPT_TALLY "data-tally"

void td_dump_report_free(td_dump_report *report)
{
	for (int i = 0; i < TD_FILE_COUNT; i++)
		td_buf_free(&report->files[i].tables);
}

static void warn_of_size(const td_log *log, const char *name, const struct td_file_report *file,
                         td_tally *tally)
{
	bool grew = file->change == TD_CHANGED && file->size > file->old_size + LARGE_GROWTH;
	td_buf message = {0};

	if (file->size <= LARGE_FILE && !grew)
		return;
	td_buf_addf(&message, "%s is %s", name, td_format_size(file->size).text);
	if (grew)
		td_buf_addf(&message, ", and grew by %s", td_format_size(file->size - file->old_size).text);
	if (tally->rows) {
		td_buf_adds(&message, "; its largest tables are ");
		td_tally_describe_largest(&message, tally);
		td_buf_adds(&message,
		            "\nList the tables that tests do not need in dont_dump_these_tables.");
	}
	td_warn(log, "%s", td_buf_str(&message));
	td_buf_free(&message);
}

void td_keep_tally(const td_project *project, const td_draft *draft)
{
	td_buf text = {0};
	tdata_error ignored;

	td_buf_addf(&text, "%" PRIx64 "\n", draft->after.of[TD_DATA_FILE]);
	td_tally_format(&text, &draft->snapshot.tallies[TD_DATA_FILE]);
	td_local_write(project->config.root, KEPT_TALLY, &text, &ignored);
	td_buf_free(&text);
}

static bool tally_old_file(td_tally *tally, const td_files *files, const td_draft *draft,
                           td_file_kind kind)
{
	td_buf text = {0};
	tdata_error ignored;
	char *rest;
	bool kept = td_local_read(files->config->root, KEPT_TALLY, &text, &ignored) > 0 &&
	            strtoull(td_buf_str(&text), &rest, 16) == draft->before.of[kind] &&
	            td_tally_parse(tally, rest);

	td_buf_free(&text);
	if (kept)
		return true;
	td_tally_free(tally);
	return !td_tally_source(tally, td_files_open(files, kind, &ignored), &ignored);
}

void td_dump_report_fill(td_dump_report *report, const td_project *project, td_draft *draft)
{
	const td_files files = {&project->config};

	for (td_file_kind kind = 0; kind < TD_FILE_COUNT; kind++) {
		struct td_file_report *file = &report->files[kind];
		td_tally *tally = &draft->snapshot.tallies[kind], old = {0};

		file->change = draft->before.of[kind] == draft->after.of[kind] ? TD_UNCHANGED
		               : draft->before.of[kind]                        ? TD_CHANGED
		                                                               : TD_CREATED;
		report->changed |= file->change != TD_UNCHANGED;
		file->size = draft->sizes[kind];
		file->old_size = td_file_size(project->config.dump[kind].path);
		file->rows = tally->rows;
		file->old_rows = file->change == TD_UNCHANGED ? tally->rows : 0;
		if (kind != TD_SCHEMA_FILE && file->change == TD_CHANGED &&
		    tally_old_file(&old, &files, draft, kind)) {
			file->old_rows = old.rows;
			if (!td_tally_describe_change(&file->tables, &old, tally, ", ", MOST_TABLES_NAMED) &&
			    old.sequences != tally->sequences)
				td_buf_adds(&file->tables, "sequences");
		}
		td_tally_free(&old);
		warn_of_size(&project->log, td_files_name(&files, kind), file, tally);
	}
}
