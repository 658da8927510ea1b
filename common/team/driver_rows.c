#include "team/driver_rows.h"

#include "format/format.h"
#include "team/incoming.h"
#include "team/provisional.h"
#include "team/sides.h"

/* A table that is gone from this file may be in the other. */
static bool lacks_a_table(const td_document *document, const td_document *base)
{
	const td_table *tables = TD_ITEMS(&base->tables, td_table);

	for (size_t i = 0; i < TD_LENGTH(&base->tables, td_table); i++)
		if (!td_document_table(document, tables[i].schema, tables[i].name))
			return true;
	return false;
}

static bool mentions_other_file(const td_merge *merge)
{
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		if (td_document_reaches_out(&merge->documents[side]) ||
		    lacks_a_table(&merge->documents[side], &merge->documents[TD_BASE]))
			return true;
	return merge->config->table_settings && merge->config->non_test_data_tables;
}

/* One run of the driver on a data file. */
struct job {
	const td_project *project;
	const char *const *paths;
	td_file_kind kind; /* TD_FILE_COUNT if the file is none of the project's */
	td_versions versions;
	td_incoming incoming;
	td_sides sides;
	bool in_git, knows_sides;
};

/* Git hands a driver one file. The other's versions show whether keys hold across the two. */
static void add_other_file(struct job *job, td_merge *merge)
{
	td_file_kind other = TD_NON_TEST_FILE + TD_DATA_FILE - job->kind;
	td_files files[TD_SIDES] = {{0}};
	td_document trial = {0};
	tdata_error ignored;
	bool usable = true;

	for (int side = 0; usable && side < TD_SIDES; side++)
		usable = !td_read_version(&job->versions, &job->sides.of[side], other, other, &files[side],
		                          &ignored) &&
		         !td_files_document(&files[side], &trial, &ignored);
	merge->has_other_file = usable && !trial.foreign && !trial.opaque;
	for (int side = 0; side < TD_SIDES; side++) {
		if (merge->has_other_file)
			merge->documents[side].opaque |=
			    td_files_document(&files[side], &merge->documents[side], &ignored) != 0;
		td_files_free(&files[side]);
	}
	td_document_free(&trial);
}

static void read_schema(struct job *job, int side, td_merge *merge)
{
	tdata_error ignored;
	td_files files = {0};

	if (!td_read_version(&job->versions, &job->sides.of[side], TD_SCHEMA_FILE, TD_SCHEMA_FILE,
	                     &files, &ignored))
		td_buf_addbuf(&merge->schemas[side], &files.content[TD_SCHEMA_FILE]);
	td_files_free(&files);
}

/* Adds what three versions of one file do not tell. */
static void consult_git(struct job *job, td_merge *merge)
{
	tdata_error ignored;

	merge->makes_base = job->incoming.makes_base;
	if (job->in_git)
		td_attach_lines(&job->sides, merge);
	merge->past.lines[TD_OURS].is_unrelated = job->in_git;
	if (!job->knows_sides) {
		td_files_text(&(td_files){merge->config}, TD_SCHEMA_FILE, &merge->checkout_schema,
		              &ignored);
		return;
	}
	if (mentions_other_file(merge))
		add_other_file(job, merge);
	for (int side = 0; side < TD_SIDES; side++)
		read_schema(job, side, merge);
}

static int run_merge(struct job *job, td_merge *merge, bool is_provisional, tdata_error *err)
{
	merge->config = &job->project->config;
	merge->only_file = job->kind == TD_NON_TEST_FILE ? TD_NON_TEST_FILE : TD_DATA_FILE;
	/* An empty base is how git says that both sides added the file. */
	for (int side = td_file_size(job->paths[TD_BASE]) ? 0 : 1; side < TD_SIDES; side++)
		if (td_document_read(&merge->documents[side],
		                     td_source_open(job->paths[side], merge->labels[side], err),
		                     merge->only_file, err))
			return TD_NOT_ROWS;
	consult_git(job, merge);
	if (is_provisional && td_attach_effects(&job->sides, merge, err))
		return -1;
	if (is_provisional && !merge->makes_base) {
		td_merge_record record = {
		    {job->incoming.names[0], job->incoming.names[1], job->incoming.names[2]}};

		merge->notes = td_provisional_line(&record, &merge->pool);
	}
	return td_merge_run(merge, err);
}

static bool is_provisional_itself(struct job *job, int side)
{
	td_provisional found = {0};
	tdata_error ignored;
	td_files files = {0};
	bool any;

	if (job->sides.migrations[side].hashes.len &&
	    !td_read_version(&job->versions, &job->sides.of[side], TD_NON_TEST_FILE, TD_DATA_FILE,
	                     &files, &ignored))
		td_find_provisional(&found, &files, &job->versions, &job->sides.of[side]);
	any = found.count;
	td_provisional_free(&found);
	td_files_free(&files);
	return any;
}

static bool is_provisional(struct job *job)
{
	const td_migrations *migrations = job->sides.migrations;

	return job->knows_sides &&
	       (!td_same_migrations(&migrations[TD_OURS], &migrations[TD_THEIRS]) ||
	        is_provisional_itself(job, TD_OURS) || is_provisional_itself(job, TD_THEIRS));
}

static bool have_both(const td_list effects[TD_SIDES], const td_merged_table *table,
                      const char *effect)
{
	return td_has_effect(&effects[TD_OURS], table->any->sql, effect) &&
	       td_has_effect(&effects[TD_THEIRS], table->any->sql, effect);
}

/* Is there anything in the table that the migration, run once on each side, may have led astray? */
static bool is_sensitive(const td_list effects[TD_SIDES], const td_merged_table *table)
{
	bool adds[TD_SIDES] = {false}, changes = false;

	TD_EACH (const td_entry, entry, &table->entries) {
		for (int side = TD_OURS; side <= TD_THEIRS; side++)
			adds[side] |= !entry->sides[TD_BASE].text && !entry->sides[TD_OTHER(side)].text;
		changes |= entry->sides[TD_BASE].text &&
		           (!td_same(entry->sides[TD_OURS], entry->sides[TD_THEIRS]) ||
		            !td_same(entry->sides[TD_OURS], entry->result[TD_OURS]));
	}
	return (changes && have_both(effects, table, TD_CHANGED_ROWS)) ||
	       (adds[TD_OURS] && adds[TD_THEIRS] && have_both(effects, table, TD_ADDED_ROWS));
}

/* Where both sides have been through a migration and the base has not, that is often of no account.
 */
static bool has_run_migrations_twice(struct job *job, td_merge *merge, int status)
{
	const td_list *effects = job->sides.effects.effects;
	tdata_error ignored;
	bool twice = status || merge->conflicts.count;

	if (!job->knows_sides || status < 0 ||
	    td_same_migrations(&job->sides.migrations[TD_BASE], &job->sides.migrations[TD_OURS]) ||
	    td_attach_effects(&job->sides, merge, &ignored) || !merge->provisional)
		return false;
	TD_EACH (const td_merged_table, table, &merge->tables)
		twice |= !table->bookkeeping && is_sensitive(effects, table);
	return twice;
}

/* The lines on earlier merges are kept: each kind as theirs has it, unless ours changed it. */
static void keep_notes(const struct job *job, td_merge *merge)
{
	static const char *const labels[] = {TD_PROVISIONAL_LABEL, TD_CHECKED_LABEL};

	for (size_t i = merge->notes || merge->makes_base; i < TD_COUNT(labels); i++) {
		td_buf notes[TD_SIDES] = {{0}};
		tdata_error ignored;

		for (int side = 0; side < TD_SIDES; side++)
			td_read_notes(td_source_open(job->paths[side], "", &ignored), labels[i], &notes[side]);
		merge->notes = td_pool_printf(
		    &merge->pool, "%s%s", merge->notes ? merge->notes : "",
		    td_buf_str(&notes[strcmp(td_buf_str(&notes[TD_BASE]), td_buf_str(&notes[TD_OURS]))
		                          ? TD_OURS
		                          : TD_THEIRS]));
		for (int side = 0; side < TD_SIDES; side++)
			td_buf_free(&notes[side]);
	}
}

int td_merge_data_file(const td_project *project, const char *const paths[TD_SIDES],
                       td_file_kind kind, td_merge *merge, td_sink *sink, tdata_error *err)
{
	const td_merge options = *merge;
	struct job job = {project, paths, kind, .sides = {&job.versions}};
	tdata_error ignored;
	bool provisional;
	int status;

	job.in_git =
	    kind != TD_FILE_COUNT && !td_versions_open(&job.versions, &project->config, &ignored);
	job.knows_sides = job.in_git && td_find_incoming(&job.versions, kind, paths, &job.incoming) &&
	                  !td_find_sides(&job.sides, job.incoming.names, &ignored);
	provisional = is_provisional(&job);
	status = run_merge(&job, merge, provisional, err);
	if (!provisional && has_run_migrations_twice(&job, merge, status)) {
		td_merge_free(merge);
		*merge = options;
		status = run_merge(&job, merge, provisional = true, err);
	}
	if (!status) {
		merge->is_provisional = provisional;
		keep_notes(&job, merge);
		status = td_merge_write(merge, merge->only_file, sink, err);
	}
	if (job.in_git && !job.knows_sides && !job.incoming.makes_base && *project->config.migrate)
		td_warn(&project->log,
		        "cannot tell which commits are being merged; if they have been through different "
		        "migrations, check the rows of the one that is behind");
	merge->provisional = NULL;
	td_sides_free(&job.sides);
	td_versions_close(&job.versions);
	return status;
}
