#include "team/migrated_merge.h"

#include "format/schema.h"
#include "team/alembic/catch_up.h"

struct migrated {
	td_files_hash before;
	td_files after;
};

/* All zero for any other tool. */
struct alembic {
	td_revisions revisions;
	td_alembic_books books[TD_SIDES];
	bool is_known[TD_SIDES]; /* which revisions the side has skipped, if any */
};

void td_migrator_free(td_migrator *migrator)
{
	TD_EACH (struct migrated, version, &migrator->done)
		td_files_free(&version->after);
	td_buf_free(&migrator->done);
}

/* Migrates them as that side's, unless `alembic` is NULL. */
static int pass_through_database(td_rebuild *rebuild, const td_files *files,
                                 struct alembic *alembic, int side, td_files *after,
                                 tdata_error *err)
{
	bool failed =
	    td_rebuild_load(rebuild, files, false, err) ||
	    (alembic && (td_catch_up(rebuild, &alembic->revisions, &alembic->books[side], err) ||
	                 td_rebuild_migrate(rebuild, err))) ||
	    td_dump_to_memory(after, rebuild->project, &rebuild->db.target, rebuild->scratch.name, err);

	td_scratch_drop(&rebuild->scratch, rebuild->db.admin);
	return failed ? -1 : 0;
}

int td_load_and_dump(td_migrator *migrator, const td_files *files, td_files *loaded,
                     tdata_error *err)
{
	return pass_through_database(migrator->rebuild, files, NULL, 0, loaded, err);
}

/* `after` borrows its text from the migrator. */
static int migrate_once(td_migrator *migrator, const char *label, const td_files *files,
                        struct alembic *alembic, int side, td_files *after, tdata_error *err)
{
	struct migrated version = {{{0}}};

	if (td_files_hash_all(files, &version.before, err))
		return -1;
	TD_EACH (const struct migrated, known, &migrator->done) {
		if (td_same_files(&known->before, &version.before)) {
			*after = known->after;
			return 0;
		}
	}
	td_info(&migrator->rebuild->project->log, "migrating %s, in a scratch database", label);
	if (pass_through_database(migrator->rebuild, files, alembic, side, &version.after, err)) {
		td_files_free(&version.after);
		return -1;
	}
	*after = version.after;
	TD_PUSH(&migrator->done, version);
	return td_buf_check(&migrator->done, err);
}

static bool names_revision(td_pool *pool, const char *lines, const char *id)
{
	return strstr(lines, td_pool_printf(pool, "'%s'", id)) ||
	       strstr(lines, td_pool_printf(pool, "\"%s\"", id));
}

/* A dump has not been through a script that its commit lacks. Returns false if that is no guide. */
static bool find_skipped(td_versions *versions, const char *commit, td_revisions *revisions,
                         td_alembic_books *books)
{
	const char *lines = td_versions_ask(
	    versions, TD_ARGS("grep", "--no-color", "-h", "-e", "^revision", commit, "--", "*.py"));
	td_list earlier = td_ancestors_of(revisions, &books->heads);

	for (size_t i = 0; i < books->heads.count; i++)
		if (!lines || !names_revision(&revisions->pool, lines, books->heads.items[i]))
			return false;
	for (size_t i = 0; i < earlier.count; i++)
		if (!names_revision(&revisions->pool, lines, earlier.items[i]))
			td_list_add(&revisions->pool, &books->skipped, earlier.items[i]);
	return true;
}

static int read_alembic(struct alembic *alembic, const struct td_origins *origins,
                        const td_files *const sides[TD_SIDES], tdata_error *err)
{
	td_revisions *revisions = &alembic->revisions;

	if (td_read_revisions(revisions, sides[TD_BASE]->config, err))
		return -1;
	for (int side = 0; side < TD_SIDES; side++) {
		td_alembic_books *books = &alembic->books[side];
		const char *commit = origins->commits[side];

		if (td_read_alembic_books(books, revisions, sides[side], err))
			return -1;
		alembic->is_known[side] =
		    books->table && (origins->is_redone[side] ||
		                     (commit && find_skipped(origins->versions, commit, revisions, books)));
	}
	return td_pool_check(&revisions->pool, err);
}

/* Does a head that only the other side reached now come before this side's? */
static bool follows_the_other(struct alembic *alembic, int side)
{
	const td_list *base = &alembic->books[TD_BASE].heads,
	              *other = &alembic->books[TD_OTHER(side)].heads;
	td_list old = td_ancestors_of(&alembic->revisions, base),
	        earlier = td_ancestors_of(&alembic->revisions, &alembic->books[side].heads);

	for (size_t i = 0; i < other->count; i++)
		if (td_list_has(&earlier, other->items[i]) && !td_list_has(base, other->items[i]) &&
		    !td_list_has(&old, other->items[i]))
			return true;
	return false;
}

static int refuse_uneven(const td_merge *merge, int behind, bool was_skipped, tdata_error *err)
{
	td_fail(err,
	        "the migrate command does not bring %s through the migrations that the other versions "
	        "have been through",
	        merge->labels[behind]);
	if (was_skipped)
		return td_detail(err, "Its tool books only the latest migration, and passes over one that "
		                      "is put before that.");
	return td_detail(err, "One of those is not in this checkout, or has been renamed or reverted.");
}

/* Returns whether each side had migrations of its own. */
static int check_even(td_merge *merge, const td_files *const sides[TD_SIDES],
                      const td_files after[TD_SIDES], struct alembic *alembic, tdata_error *err)
{
	td_migrations was[TD_SIDES] = {{{0}}}, is[TD_SIDES] = {{{0}}};
	int status = 0;
	bool diverged;

	for (int side = 0; !status && side < TD_SIDES; side++)
		if (td_read_files_migrations(sides[side], &was[side], err) ||
		    td_read_files_migrations(&after[side], &is[side], err))
			status = -1;
	diverged = !merge->lacking_side && !td_same_migrations(&was[TD_OURS], &was[TD_THEIRS]) &&
	           !td_same_migrations(&was[TD_BASE], &was[TD_OURS]) &&
	           !td_same_migrations(&was[TD_BASE], &was[TD_THEIRS]);
	for (int side = TD_OURS; !status && side <= TD_THEIRS; side++) {
		if (side == merge->lacking_side && td_leads_to(&is[side], &is[TD_BASE]))
			td_list_add(&merge->pool, &merge->notices,
			            td_pool_printf(&merge->pool,
			                           "rows of %s have been through a migration that is not in "
			                           "this checkout, and are taken as they are",
			                           merge->labels[TD_OTHER(side)]));
		else if (!td_same_migrations(&is[TD_BASE], &is[side]))
			status = refuse_uneven(merge, td_leads_to(&is[TD_BASE], &is[side]) ? TD_BASE : side,
			                       false, err);
		else if (diverged && was[side].heads_only && !alembic->is_known[side] &&
		         (td_same_migrations(&was[side], &is[side]) || follows_the_other(alembic, side)))
			status = refuse_uneven(merge, side, true, err);
	}
	for (int side = 0; side < TD_SIDES; side++) {
		td_migrations_free(&was[side]);
		td_migrations_free(&is[side]);
	}
	return status ? -1 : diverged;
}

static uint64_t outline_of(const td_files *files)
{
	td_schema schema = {0};
	tdata_error ignored;

	td_schema_survey(td_files_open(files, TD_SCHEMA_FILE, &ignored), &schema, &ignored);
	return schema.outline;
}

/* Sides with migrations of their own have run them in two orders; the base's is that of a new
 * database. */
static int merge_schemas(td_merge *merge, const td_files after[TD_SIDES], bool diverged,
                         td_buf *schema, tdata_error *err)
{
	td_merge options = {.favour = merge->favour ? merge->favour : TD_OURS,
	                    .labels = {merge->labels[0], merge->labels[1], merge->labels[2]}};
	td_buf texts[TD_SIDES] = {{0}};
	int status = 0;

	for (int side = 0; side < TD_SIDES; side++) {
		const td_buf *own = &after[side].content[TD_SCHEMA_FILE];
		bool as_base = diverged && outline_of(&after[side]) == outline_of(&after[TD_BASE]);

		td_buf_add(&texts[side], own->data, (size_t)(td_schema_definitions(own) - own->data));
		td_buf_adds(&texts[side],
		            td_schema_definitions(as_base ? &after[TD_BASE].content[TD_SCHEMA_FILE] : own));
		status = status ? -1 : td_buf_check(&texts[side], err);
	}
	status = status ? -1 : td_merge_schema_or_text(&options, texts, schema, err);
	for (int side = 0; side < TD_SIDES; side++)
		td_buf_free(&texts[side]);
	for (size_t i = 0; i < options.conflicts.count; i++)
		td_list_add(&merge->pool, &merge->notices,
		            td_pool_printf(&merge->pool, "took the version of %s for %s",
		                           merge->labels[options.favour], options.conflicts.items[i]));
	td_merge_free(&options);
	return status < 0 ? -1 : 0;
}

int td_merge_migrated(td_migrator *migrator, td_merge *merge, const td_files *const sides[TD_SIDES],
                      const td_merge *earlier, td_buf *schema, tdata_error *err)
{
	td_migrated migrated = {.earlier = earlier};
	td_files after[TD_SIDES], rerun = {0};
	struct alembic alembic = {0};
	int status = read_alembic(&alembic, &migrator->origins, sides, err), diverged = 0;

	migrator->origins = (struct td_origins){0};
	for (int side = 0; !status && side < TD_SIDES; side++)
		if (migrate_once(migrator, merge->labels[side], sides[side], &alembic, side, &after[side],
		                 err) ||
		    td_files_document(sides[side], &migrated.before[side], err))
			status = td_at(err, "cannot migrate %s", merge->labels[side]);
	if (!status)
		td_info(&migrator->rebuild->project->log, "migrating %s again, to see which values vary",
		        merge->labels[TD_BASE]);
	/* Last, so that the clock has moved between the two runs if it has between any. */
	if (!status &&
	    ((diverged = check_even(merge, sides, after, &alembic, err)) < 0 ||
	     pass_through_database(migrator->rebuild, sides[TD_BASE], &alembic, TD_BASE, &rerun, err) ||
	     td_files_document(&rerun, &migrated.rerun, err)))
		status = -1;
	merge->migrated = &migrated;
	if (!status &&
	    (td_read_sides(merge, (const td_files *const[]){&after[0], &after[1], &after[2]}, err) ||
	     td_run_on_sides(merge, err) || merge_schemas(merge, after, diverged, schema, err)))
		status = -1;
	merge->migrated = NULL;
	for (int side = 0; side < TD_SIDES; side++)
		td_document_free(&migrated.before[side]);
	td_document_free(&migrated.rerun);
	td_files_free(&rerun);
	td_revisions_free(&alembic.revisions);
	return status;
}
