#include "team/redo.h"

#include "merge/conflicts.h"
#include "merge/migrated/choices.h"
#include "team/incoming.h"
#include "team/later_edits.h"
#include "team/sides.h"

/* A side may be a provisional merge itself, as each commit of a rebase is. */
#define MOST_NESTED 200
#define LABELS                                                                                     \
	{                                                                                              \
		"the base", "ours", "theirs"                                                               \
	}

// NOLINTBEGIN(misc-no-recursion): MOST_NESTED deep

/* One merge, as the driver made it and as it should be. */
struct redone {
	td_files sides[TD_SIDES]; /* as they were merged */
	td_files proper[TD_SIDES];
	td_sides history;
	struct td_origins origins;
	td_merge provisional, merge;
};

void td_redo_free(td_redo *redo)
{
	td_migrator_free(&redo->migrator);
	td_versions_close(&redo->versions);
}

static void free_redone(struct redone *r)
{
	td_merge_free(&r->merge);
	td_merge_free(&r->provisional);
	td_sides_free(&r->history);
	for (int side = 0; side < TD_SIDES; side++) {
		td_files_free(&r->sides[side]);
		td_files_free(&r->proper[side]);
	}
}

static int merge_as_the_driver(td_redo *redo, struct redone *r, const char *const names[TD_SIDES],
                               tdata_error *err);

/* Git merges several bases into one, which is provisional like any other merge. */
static int make_base(td_redo *redo, const char *bases, td_files *base, tdata_error *err)
{
	td_pool *pool = &redo->versions.pool;
	const char *second = strchr(bases, '+') + 1;
	td_merge_record record = {{NULL, td_pool_strndup(pool, bases, (size_t)(second - 1 - bases)),
	                           td_pool_strndup(pool, second, strcspn(second, "+"))}};
	struct redone r = {.provisional = {.makes_base = true}};
	int status =
	    (record.names[TD_BASE] =
	         td_find_bases(&redo->versions, record.names[TD_OURS], record.names[TD_THEIRS]))
	        ? merge_as_the_driver(redo, &r, record.names, err)
	        : td_fail(err, "the merge had several bases, and this clone lacks their history");

	if (!status &&
	    !td_same_migrations(&r.history.migrations[TD_OURS], &r.history.migrations[TD_THEIRS]))
		r.provisional.notes = td_provisional_line(&record, pool);
	if (!status)
		status = td_write_merged(&r.provisional, NULL, base, err);
	free_redone(&r);
	return status;
}

static int merge_as_the_driver(td_redo *redo, struct redone *r, const char *const names[TD_SIDES],
                               tdata_error *err)
{
	td_versions *versions = &redo->versions;
	td_merge *merge = &r->provisional;
	int status;

	r->history.versions = versions;
	memcpy(merge->labels, (const char *[])LABELS, sizeof(merge->labels));
	status = td_find_sides(&r->history, names, err);
	for (int side = 0; !status && side < TD_SIDES; side++)
		status = td_read_version(versions, &r->history.of[side], TD_SCHEMA_FILE, TD_DATA_FILE,
		                         &r->sides[side], err);
	if (status) {
		int side = TD_THEIRS;

		while (side && !td_find_version(versions, names[side], &r->history.of[side], err))
			side--;
		td_fail(err, "this clone lacks one of the versions that were merged, %s: %.10s",
		        merge->labels[side], names[side]);
		return td_detail(err, "Fetch it, or have whoever merged run \"tdata refresh\".");
	}
	if (strchr(names[TD_BASE], '+') && make_base(redo, names[TD_BASE], &r->sides[TD_BASE], err))
		return -1;
	td_attach_lines(&r->history, merge);
	merge->past.lines[TD_OURS].is_unrelated = td_is_commit(&r->history.of[TD_BASE]);
	if (td_read_sides(merge, (const td_files *const[]){&r->sides[0], &r->sides[1], &r->sides[2]},
	                  err) ||
	    td_attach_effects(&r->history, merge, err))
		return -1;
	return td_run_on_sides(merge, err);
}

static int redo_side(td_redo *redo, struct redone *r, int side, bool is_made_up, tdata_error *err)
{
	td_provisional found = {0};
	int status = td_files_copy(&r->proper[side], &r->sides[side], err);

	td_find_provisional(&found, &r->sides[side], is_made_up ? NULL : &redo->versions,
	                    &r->history.of[side]);
	r->origins.is_redone[side] = found.count;
	if (!is_made_up && td_is_commit(&r->history.of[side]))
		r->origins.commits[side] = r->history.of[side].name;
	if (!status)
		status = td_redo_merges(redo, &found, &r->proper[side], err);
	td_provisional_free(&found);
	return status;
}

/* `guess` becomes the driver's result, with its conflicts settled as `files` have them. */
static int find_guess(struct redone *r, const td_files *files, td_files *guess, tdata_error *err)
{
	td_document resolved = {0};
	bool failed = td_files_document(files, &resolved, err) ||
	              td_infer_choices(&r->provisional, &resolved, err);

	td_document_free(&resolved);
	r->provisional.favour = TD_OURS;
	return failed ? -1 : td_write_merged(&r->provisional, NULL, guess, err);
}

static int redo_merge(td_redo *redo, const td_merge_record *record, td_files *files,
                      tdata_error *err)
{
	struct redone r = {.origins = {&redo->versions},
	                   .merge = {.favour = redo->report->favour, .labels = LABELS}};
	td_later_edits edits = {&redo->migrator, files};
	td_files proper = {0};
	td_buf schema = {0};
	int status = merge_as_the_driver(redo, &r, record->names, err) ||
	                     find_guess(&r, files, &edits.guess, err) ||
	                     td_find_later_edits(&edits, err)
	                 ? -1
	                 : 0;

	if (!status)
		r.merge.lacking_side = td_find_harmless_loss(&r.history);
	for (int side = 0; !status && side < TD_SIDES; side++)
		status =
		    redo_side(redo, &r, side, side == TD_BASE && strpbrk(record->names[side], ":+"), err);
	if (!status) {
		redo->migrator.origins = r.origins;
		status =
		    td_merge_migrated(&redo->migrator, &r.merge,
		                      (const td_files *const[]){&r.proper[0], &r.proper[1], &r.proper[2]},
		                      &r.provisional, &schema, err);
	}
	if (!status) {
		td_yield_to_edits(&r.merge, &edits.changes);
		td_list_conflicts(&r.merge);
		td_copy_lines(redo->report, &redo->report->conflicts, &r.merge.conflicts);
		td_copy_lines(redo->report, &redo->report->notices, &r.merge.notices);
		status = r.merge.conflicts.count && !r.merge.favour;
	}
	if (!status && (td_write_merged(&r.merge, &schema, &proper, err) ||
	                td_apply_later_edits(&edits, &proper, redo->report, err) ||
	                td_files_copy(files, &proper, err)))
		status = -1;
	td_later_edits_free(&edits);
	td_files_free(&proper);
	td_buf_free(&schema);
	free_redone(&r);
	return status;
}

int td_redo_merges(td_redo *redo, const td_provisional *merges, td_files *files, tdata_error *err)
{
	const td_config *config = &redo->migrator.rebuild->project->config;
	size_t known = redo->done.count;
	int status = 0;

	if (!merges->count)
		return 0;
	if (!*config->migrate)
		return td_fail(err, TD_CONFIG_NAME
		               " has no migrate command to bring its sides through the migrations");
	if (!redo->versions.config && td_versions_open(&redo->versions, config, err))
		return -1;
	if (++redo->depth > MOST_NESTED)
		status = td_fail(err, "more than %d provisional merges stand on each other", MOST_NESTED);
	for (size_t i = 0; !status && i < merges->count; i++) {
		const char *line = td_provisional_line(&merges->records[i], &redo->versions.pool);

		/* A file that the last merge did not touch still has the line of one that it has just
		 * redone. */
		if (!i ||
		    !td_list_has(&(td_list){redo->done.items + known, redo->done.count - known}, line))
			status = redo_merge(redo, &merges->records[i], files, err);
		td_list_add(&redo->versions.pool, &redo->done, line);
	}
	redo->depth--;
	return status;
}

// NOLINTEND(misc-no-recursion)
