#include "team/dump_merge.h"

#include "format/format.h"
#include "project/kept_spelling.h"
#include "sandbox/losses.h"
#include "team/history.h"
#include "team/redo.h"
#include "team/sides.h"

#define MOST_REVISIONS_SEARCHED 30

/* With .tdata/ gone, the base is most likely what HEAD was not long ago. */
static bool find_base_in_history(const td_project *project, const td_sync_state *synced,
                                 td_files *base, td_pool *pool)
{
	tdata_error ignored;
	td_repo *repo = td_repo_open(project->config.root, &project->log, &ignored);
	td_files_hash hash;
	bool found = false;

	for (int back = 0; repo && !found && back < MOST_REVISIONS_SEARCHED; back++) {
		td_files_free(base);
		if (td_history_read(base, pool, repo, td_pool_printf(pool, "HEAD@{%d}", back), &ignored))
			break;
		found = !td_files_hash_all(base, &hash, &ignored) && td_same_files(&hash, &synced->files);
	}
	td_repo_close(repo);
	return found;
}

static int find_base(const td_rebuild *rebuild, td_files *base, td_pool *pool, tdata_error *err)
{
	const td_sync_state *synced = &rebuild->clearance.changes.synced;
	int found = td_sync_kept_files(synced, base, err);

	if (found || (synced->known && find_base_in_history(rebuild->project, synced, base, pool)))
		return found < 0 ? -1 : 0;
	td_fail(err, "cannot find the dump that the sandbox and the files both started from");
	return td_hint(
	    err, "Check out the commit that the sandbox was loaded from, run \"tdata dump --force "
	         "--commit\" on a new branch there, and merge that with git.");
}

/* Or else what this server spells differently would count as changed by the sandbox. */
static int spell_as_the_base(const td_rebuild *rebuild, td_files sides[TD_SIDES], tdata_error *err)
{
	const td_sync_changes *changes = &rebuild->clearance.changes;
	const td_buf *base = &sides[TD_BASE].content[TD_SCHEMA_FILE];
	const td_target *target = &rebuild->db.target;
	td_properties properties = {0};
	PGconn *conn;
	int status;

	if (td_same_schema(changes->content.schema, changes->synced.content.schema) ||
	    !td_is_worth_keeping(base))
		return 0;
	conn = td_connect(target, target->dbname, err);
	status = conn ? td_properties_read(&properties, conn, &rebuild->project->config, err) : -1;
	PQfinish(conn);
	if (!status)
		td_keep_spelling(&sides[TD_THEIRS].content[TD_SCHEMA_FILE], base, &properties,
		                 rebuild->project, target);
	td_properties_free(&properties);
	return status;
}

static int read_sides(td_redo *redo, td_files sides[TD_SIDES], td_merge *merge, tdata_error *err)
{
	td_rebuild *rebuild = redo->migrator.rebuild;
	const td_target *target = &rebuild->db.target;
	td_provisional found = {0};
	int status =
	    find_base(rebuild, &sides[TD_BASE], &merge->pool, err) ||
	            td_files_copy(&sides[TD_OURS], &(td_files){&rebuild->project->config}, err) ||
	            td_dump_to_memory(&sides[TD_THEIRS], rebuild->project, target, target->dbname,
	                              err) ||
	            spell_as_the_base(rebuild, sides, err)
	        ? -1
	        : 0;

	/* The sandbox's rows are to be merged with the rows that the files should have. */
	td_find_provisional_here(&found, rebuild->project);
	if (!status && found.count && *rebuild->project->config.migrate) {
		td_buf checked = {0};

		status = td_redo_merges(redo, &found, &sides[TD_OURS], err);
		td_files_notes(&(td_files){&rebuild->project->config}, TD_NON_TEST_FILE, TD_CHECKED_LABEL,
		               &checked);
		rebuild->notes[TD_DATA_FILE] = "";
		rebuild->notes[TD_NON_TEST_FILE] = td_pool_take(&merge->pool, &checked);
		td_buf_free(&checked);
	}
	td_provisional_free(&found);
	return status;
}

/* Returns whether the three versions are to be brought through the migrations first. */
static int needs_migrating(const td_project *project, const td_files sides[TD_SIDES],
                           tdata_error *err)
{
	td_migrations migrations[TD_SIDES] = {{{0}}};
	int status = 0;

	for (int side = 0; !status && side < TD_SIDES; side++)
		status = td_read_files_migrations(&sides[side], &migrations[side], err);
	if (!status && !(td_same_migrations(&migrations[TD_BASE], &migrations[TD_OURS]) &&
	                 td_same_migrations(&migrations[TD_BASE], &migrations[TD_THEIRS]))) {
		status = *project->config.migrate &&
		         td_leads_to(&migrations[TD_BASE], &migrations[TD_OURS]) &&
		         td_leads_to(&migrations[TD_BASE], &migrations[TD_THEIRS]);
		if (!status && !td_same_migrations(&migrations[TD_OURS], &migrations[TD_THEIRS]))
			td_warn(&project->log,
			        "the sandbox and the files have been through different migrations, and %s; "
			        "check the rows of the one that is behind",
			        *project->config.migrate ? "one has gone back"
			                                 : TD_CONFIG_NAME " has no migrate command");
	}
	for (int side = 0; side < TD_SIDES; side++)
		td_migrations_free(&migrations[side]);
	return status;
}

/* The merge of the versions as they are settles the ids, and that of the migrated ones all else. */
static int merge_migrated(td_redo *redo, const td_files *const sides[TD_SIDES], td_merge *merge,
                          td_files *merged, tdata_error *err)
{
	static const td_migration_effects unknown = {.everything = {true, true, true}};
	td_merge ids = {.labels = {merge->labels[0], merge->labels[1], merge->labels[2]},
	                .past = merge->past,
	                .provisional = &unknown};
	td_buf schema = {0};
	int status = td_read_sides(&ids, sides, err) || td_run_on_sides(&ids, err) ? -1 : 0;

	TD_EACH (td_merged_table, table, &ids.tables)
		TD_EACH (td_entry, entry, &table->entries)
			entry->choice = entry->disputed ? merge->favour : 0;
	if (!status && ids.has_doubts && !merge->favour)
		td_copy_lines(merge, &merge->conflicts, &ids.conflicts);
	else if (!status && (td_merge_migrated(&redo->migrator, merge, sides, &ids, &schema, err) ||
	                     td_write_merged(merge, &schema, merged, err)))
		status = -1;
	td_copy_lines(merge, &merge->renumbered, &ids.renumbered);
	td_merge_free(&ids);
	td_buf_free(&schema);
	return status;
}

static int merge_both(td_rebuild *rebuild, td_merge *merge, tdata_error *err)
{
	const td_config *config = &rebuild->project->config;
	const td_sync_changes *changes = &rebuild->clearance.changes;
	td_files sides[TD_SIDES] = {{config}}, merged = {0};
	const td_files *const all[] = {&sides[0], &sides[1], &sides[2]};
	td_redo redo = {{rebuild}, merge};
	td_versions versions;
	td_sides history = {&versions};
	tdata_error ignored;
	int status = read_sides(&redo, sides, merge, err), migrating = 0;

	if (!td_versions_open(&versions, config, &ignored))
		td_attach_lines(&history, merge);
	if (!status && (migrating = needs_migrating(rebuild->project, sides, err)) < 0)
		status = -1;
	if (!status && migrating)
		status = merge_migrated(&redo, all, merge, &merged, err);
	/* A schema that the sandbox has not changed differs from the base's in spelling at most. */
	else if (!status && (td_read_sides(merge, all, err) || td_run_on_sides(merge, err) ||
	                     td_write_merged(
	                         merge,
	                         td_same_schema(changes->content.schema, changes->synced.content.schema)
	                             ? &merge->schemas[TD_OURS]
	                             : NULL,
	                         &merged, err)))
		status = -1;
	if (!status)
		status = merge->conflicts.count && !merge->favour
		             ? 1
		             : td_rebuild_load(rebuild, &merged, true, err);
	for (int side = 0; side < TD_SIDES; side++)
		td_files_free(&sides[side]);
	td_files_free(&merged);
	td_versions_close(&versions);
	td_redo_free(&redo);
	return status;
}

int td_dump_merge(td_project *project, td_fileset *set, td_merge *merge, td_dump_report *report,
                  tdata_error *err)
{
	const td_files files = {&project->config};
	td_rebuild rebuild = {project, set};
	const td_sync_changes *changes = &rebuild.clearance.changes;
	int status = td_rebuild_begin(&rebuild, err);
	bool nothing_to_merge = !status && !rebuild.clearance.empty &&
	                        (!changes->files_changed || !td_files_has_any(&files));

	merge->config = &project->config;
	merge->labels[TD_BASE] = "the last dump";
	merge->labels[TD_OURS] = "the files";
	merge->labels[TD_THEIRS] = "the sandbox";
	merge->past.lines[TD_THEIRS].only_edited = true;
	if (!status && !nothing_to_merge && !rebuild.clearance.empty &&
	    td_lost_file(changes) < TD_FILE_COUNT) {
		td_fail(err,
		        "%s is missing, and a merge would take that for the deletion of all that it held",
		        td_files_name(&files, td_lost_file(changes)));
		status = td_hint(err, "Restore the file, or write it again with \"tdata dump\".");
	}
	if (!status && !nothing_to_merge) {
		status = rebuild.clearance.empty || !changes->undumped
		             ? td_rebuild_load(&rebuild, &files, false, err)
		             : merge_both(&rebuild, merge, err);
		if (!status)
			status = td_allow_losses(&rebuild, &merge->pool, err);
		if (!status)
			status = td_rebuild_adopt(&rebuild, report, err);
	}
	td_rebuild_end(&rebuild);
	return nothing_to_merge ? td_dump(project, &(td_dump_options){.set = set}, report, err)
	                        : status;
}
