#include "team/sides.h"

#include "format/diff.h"

/* Goes back from the side, undoing each commit's changes, to where its first parents meet the
 * bases' history. */
static int find_line(td_sides *sides, int side, const char *bases, tdata_error *err)
{
	td_versions *versions = sides->versions;
	td_version version = sides->of[side], *line;
	td_buf changes = {0}, *found = &sides->lines[side];
	const char *commit = NULL;
	td_list args = {0};
	size_t count;

	td_list_add(&versions->pool, &args, "--first-parent");
	td_list_add(&versions->pool, &args, version.name);
	for (; *bases; bases += strcspn(bases, "+"), bases += *bases == '+')
		td_list_add(&versions->pool, &args,
		            td_pool_printf(&versions->pool, "^%.*s", (int)strcspn(bases, "+"), bases));
	if (td_log_changes(versions, &args, &changes, err))
		return -1;
	TD_EACH (const td_change, change, &changes) {
		if (change->kind != TD_SCHEMA_FILE && (!commit || strcmp(commit, change->commit) != 0)) {
			version.name = commit = change->commit;
			TD_PUSH(found, version);
		}
		version.blobs[change->kind] = change->before;
	}
	td_buf_free(&changes);
	/* A revert's side is the base's parent, and one step from it too. */
	if (!found->len) {
		TD_PUSH(found, version);
		if (side == TD_THEIRS)
			version = sides->of[TD_BASE];
	}
	TD_PUSH(found, version);
	line = TD_ITEMS(found, td_version), count = TD_LENGTH(found, td_version);
	for (size_t i = 0; i < count / 2; i++) {
		version = line[i];
		line[i] = line[count - 1 - i];
		line[count - 1 - i] = version;
	}
	return td_buf_check(found, err);
}

int td_find_sides(td_sides *sides, const char *const names[TD_SIDES], tdata_error *err)
{
	td_versions *versions = sides->versions;

	for (int side = 0; side < TD_SIDES; side++)
		if (td_find_version(
		        versions, td_pool_strndup(&versions->pool, names[side], strcspn(names[side], "+")),
		        &sides->of[side], err) ||
		    td_read_version_migrations(versions, &sides->of[side], &sides->migrations[side], err))
			return -1;
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		if (td_is_commit(&sides->of[TD_BASE]) && td_is_commit(&sides->of[side]) &&
		    find_line(sides, side, names[TD_BASE], err))
			return -1;
	return 0;
}

void td_sides_free(td_sides *sides)
{
	for (int side = 0; side < TD_SIDES; side++) {
		td_migrations_free(&sides->migrations[side]);
		td_buf_free(&sides->lines[side]);
	}
}

/* Only where it is sure to be the first: the whole history is here, and began once. */
static int read_first_version(td_versions *versions, td_document *document, tdata_error *err)
{
	const char *shallow =
	    td_versions_ask(versions, TD_ARGS("rev-parse", "--is-shallow-repository"));
	const char *args[] = {"--no-merges", "--diff-filter=A", "HEAD"}, *first = NULL;
	td_buf changes = {0};
	td_version version;
	size_t count = 0;

	if (!shallow || strcmp(shallow, "false") != 0 ||
	    td_log_changes(versions, &(td_list){args, TD_COUNT(args)}, &changes, err))
		return 0;
	TD_EACH (const td_change, change, &changes) {
		if (change->kind == TD_DATA_FILE) {
			first = change->commit;
			count++;
		}
	}
	td_buf_free(&changes);
	if (count != 1)
		return 0;
	return td_find_version(versions, first, &version, err)
	           ? -1
	           : td_read_version_rows(versions, &version, document, err);
}

/* A version that cannot be read, such as one committed with its conflict markers, tells nothing. */
static int read_past(void *context, int side, size_t index, td_document *document, tdata_error *err)
{
	td_sides *sides = context;

	if (side == TD_BASE)
		return read_first_version(sides->versions, document, err);
	if (td_read_version_rows(sides->versions, &TD_ITEMS(&sides->lines[side], td_version)[index],
	                         document, err))
		td_document_free(document);
	return 0;
}

static bool have_same_rows(const td_version *a, const td_version *b)
{
	return !strcmp(a->blobs[TD_DATA_FILE], b->blobs[TD_DATA_FILE]) &&
	       !strcmp(a->blobs[TD_NON_TEST_FILE], b->blobs[TD_NON_TEST_FILE]);
}

void td_attach_lines(td_sides *sides, td_merge *merge)
{
	merge->past.read = read_past;
	merge->past.context = sides;
	for (int side = TD_OURS; side <= TD_THEIRS; side++) {
		td_line *line = &merge->past.lines[side];

		line->length = TD_LENGTH(&sides->lines[side], td_version);
		line->from_base = line->length && have_same_rows(TD_ITEMS(&sides->lines[side], td_version),
		                                                 &sides->of[TD_BASE]);
	}
}

/* A cell that was written in few rows is more likely the author's own edit. */
static void add_table_effects(td_pool *pool, td_list *effects, const td_table_diff *table,
                              const td_document *old)
{
	td_span before[TD_MOST_COLUMNS], after[TD_MOST_COLUMNS];
	size_t written[TD_MOST_COLUMNS] = {0}, rows = 0;

	TD_EACH (const td_table, was, &old->tables)
		if (!strcmp(was->sql, table->name))
			rows = TD_ROW_COUNT(was);
	TD_EACH (const td_row_change, change, &table->changes) {
		size_t count =
		    change->before.text && change->after.text ? td_row_split(change->before, before) : 0;

		for (size_t i = count ? td_row_split(change->after, after) : 0; i--;)
			written[i] += i < count && !td_same(before[i], after[i]);
	}
	for (size_t i = 0; i < table->columns.count; i++)
		if (2 * written[i] > rows || td_list_has(&table->added_columns, table->columns.items[i]))
			td_add_effect(pool, effects, table->name, table->columns.items[i]);
	for (size_t i = 0; i < table->shared.count; i++)
		if (2 * written[table->shared.positions[i]] > rows)
			td_add_effect(pool, effects, table->name, TD_REWRITTEN_ROWS);
	if (table->changed)
		td_add_effect(pool, effects, table->name, TD_CHANGED_ROWS);
	if (table->removed)
		td_add_effect(pool, effects, table->name, TD_DELETED_ROWS);
	if (table->added)
		td_add_effect(pool, effects, table->name, TD_ADDED_ROWS);
}

/* A guess from what a commit changed, if it booked a migration. It decides only when a conflict is
 * raised. */
static int add_effects(td_versions *versions, const td_version *before, td_list *effects,
                       tdata_error *err)
{
	td_migrations migrations[2] = {{{0}}};
	td_document documents[2] = {{{0}}};
	td_diff diff = {0};
	int status = 0;

	for (int i = 0; !status && i < 2; i++)
		status = td_read_version_migrations(versions, &before[i], &migrations[i], err);
	if (!status && !td_same_migrations(&migrations[0], &migrations[1]))
		status = td_read_version_rows(versions, &before[0], &documents[0], err) ||
		         td_read_version_rows(versions, &before[1], &documents[1], err) ||
		         td_diff_documents(&diff, &documents[0], &documents[1], err);
	TD_EACH (const td_table_diff, table, &diff.tables)
		add_table_effects(&versions->pool, effects, table, &documents[0]);
	td_diff_free(&diff);
	for (int i = 0; i < 2; i++) {
		td_migrations_free(&migrations[i]);
		td_document_free(&documents[i]);
	}
	return status ? -1 : 0;
}

/* Returns whether history shows them all. */
static bool find_effects(td_sides *sides, int side)
{
	const td_version *line = TD_ITEMS(&sides->lines[side], td_version);
	size_t length = TD_LENGTH(&sides->lines[side], td_version);
	tdata_error ignored;

	for (size_t i = 0; i + 1 < length; i++)
		if (strcmp(line[i].blobs[TD_NON_TEST_FILE], line[i + 1].blobs[TD_NON_TEST_FILE]) != 0 &&
		    add_effects(sides->versions, &line[i], &sides->effects.effects[side], &ignored))
			return false;
	return length;
}

int td_attach_effects(td_sides *sides, td_merge *merge, tdata_error *err)
{
	const td_migrations *base = &sides->migrations[TD_BASE];

	if (!*sides->versions->config->migrate || !td_leads_to(base, &sides->migrations[TD_OURS]) ||
	    !td_leads_to(base, &sides->migrations[TD_THEIRS]))
		return 0;
	for (int side = TD_OURS; side <= TD_THEIRS; side++)
		sides->effects.everything[side] =
		    !find_effects(sides, side) && !td_same_migrations(base, &sides->migrations[side]);
	merge->provisional = &sides->effects;
	return td_pool_check(&sides->versions->pool, err);
}

int td_find_harmless_loss(td_sides *sides)
{
	const td_list *effects = &sides->effects.effects[TD_BASE];
	int side =
	    td_leads_to(&sides->migrations[TD_BASE], &sides->migrations[TD_OURS]) ? TD_THEIRS : TD_OURS;
	tdata_error ignored;

	if (td_leads_to(&sides->migrations[TD_BASE], &sides->migrations[side]) ||
	    !td_is_commit(&sides->of[TD_BASE]) || !td_is_commit(&sides->of[side]) ||
	    find_line(sides, TD_BASE, sides->of[side].name, &ignored) || !find_effects(sides, TD_BASE))
		return 0;
	return td_list_has(effects, TD_REWRITTEN_ROWS) ? 0 : side;
}
