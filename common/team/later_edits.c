#include "team/later_edits.h"

#include "merge/migrated/defaults.h"
#include "team/versions.h"

static td_merge merge_of_edits(void)
{
	return (td_merge){.favour = TD_OURS,
	                  .ours_are_edits = true,
	                  .labels = {"the provisional merge", "the later edit", "the redone merge"},
	                  .past.lines = {[TD_OURS].only_edited = true, [TD_THEIRS].only_edited = true}};
}

void td_later_edits_free(td_later_edits *edits)
{
	td_merge_free(&edits->changes);
	td_files_free(&edits->guess);
}

static int compare(td_later_edits *edits, tdata_error *err)
{
	td_merge_free(&edits->changes);
	edits->changes = merge_of_edits();
	if (td_read_sides(&edits->changes,
	                  (const td_files *const[]){&edits->guess, edits->now, &edits->guess}, err))
		return -1;
	return td_run_on_sides(&edits->changes, err);
}

/* A load and a dump fill the cells that the driver left as DEFAULT, and that is nobody's edit. */
static int discount_defaults(td_later_edits *edits, tdata_error *err)
{
	td_document loads[2] = {{{0}}};
	td_files loaded = {0};
	bool does_load = true;
	int status;

	for (int i = 0; does_load && i < 2; i++)
		does_load = !td_load_and_dump(edits->migrator, &edits->guess, &loaded, err) &&
		            !td_files_document(&loaded, &loads[i], err);
	status = does_load ? td_fill_defaults(&edits->changes, loads, err) : 0;
	if (does_load && !status &&
	    (td_write_merged(&edits->changes, &edits->changes.schemas[TD_BASE], &edits->guess, err) ||
	     compare(edits, err)))
		status = -1;
	td_document_free(&loads[0]);
	td_document_free(&loads[1]);
	td_files_free(&loaded);
	return status;
}

int td_find_later_edits(td_later_edits *edits, tdata_error *err)
{
	if (compare(edits, err) ||
	    (td_has_filled_defaults(&edits->changes) && discount_defaults(edits, err)))
		return -1;
	TD_EACH (const td_merged_table, table, &edits->changes.tables)
		edits->any |= table->entries.len && !table->bookkeeping;
	return 0;
}

/* Are there migrations that neither side had been through? */
static int has_further_migrations(const td_later_edits *edits, const td_files *proper,
                                  tdata_error *err)
{
	td_migrations was = {0}, is = {0};
	int further = td_read_files_migrations(&edits->guess, &was, err) ||
	                      td_read_files_migrations(proper, &is, err)
	                  ? -1
	                  : !td_same_migrations(&was, &is);

	td_migrations_free(&was);
	td_migrations_free(&is);
	return further;
}

static void notice(td_merge *report, const char *start, const char *text)
{
	td_list_add(&report->pool, &report->notices,
	            td_pool_printf(&report->pool, "%s%s", start, text));
}

/* The provisional merge need not load, and then its edits cannot be migrated. */
static int merge_edits(td_later_edits *edits, const td_files *proper, td_merge *merge,
                       td_buf *schema, td_merge *report, tdata_error *err)
{
	const td_files *const sides[] = {&edits->guess, edits->now, proper};
	int further = edits->any ? has_further_migrations(edits, proper, err) : 0;

	if (further < 0)
		return -1;
	if (further && !td_merge_migrated(edits->migrator, merge, sides, NULL, schema, err))
		return 0;
	if (further)
		notice(report,
		       "the edits made since the merge are kept as they are, and have not been through the "
		       "later migrations: ",
		       err->message);
	td_merge_free(merge);
	*merge = merge_of_edits();
	td_buf_reset(schema);
	if (td_read_sides(merge, sides, err) || td_run_on_sides(merge, err))
		return -1;
	return td_merge_schema_or_text(merge, merge->schemas, schema, err) < 0 ? -1 : 0;
}

int td_apply_later_edits(td_later_edits *edits, td_files *proper, td_merge *report,
                         tdata_error *err)
{
	td_merge merge = merge_of_edits();
	td_buf schema = {0};
	int status = merge_edits(edits, proper, &merge, &schema, report, err);

	for (size_t i = 0; !status && i < merge.conflicts.count; i++)
		notice(report, "kept the later edit of ", merge.conflicts.items[i]);
	if (!status)
		status = td_write_merged(&merge, &schema, proper, err);
	td_merge_free(&merge);
	td_buf_free(&schema);
	return status;
}
