#include "project/subset.h"

#include "base/text.h"
#include "format/quote.h"
#include "format/writer.h"

static size_t member_count(const td_subset *subset)
{
	return TD_LENGTH(&subset->tables, td_member);
}

void td_subset_free(td_subset *subset)
{
	for (size_t i = 0; i < member_count(subset); i++)
		td_buf_free(&TD_MEMBERS(subset)[i].dependencies);
	td_buf_free(&subset->tables);
	td_buf_free(&subset->order);
	td_document_free(&subset->document);
	td_pool_free(&subset->pool);
}

/* The names in all of the table's settings of this key. */
static int list_of(td_subset *subset, const td_config *config, const td_table *table,
                   const char *key, td_pattern **list, tdata_error *err)
{
	*list = NULL;
	for (const td_table_setting *setting = config->table_settings; setting; setting = setting->next)
		if (!strcmp(setting->key, key) &&
		    td_pattern_matches(setting->table, table->schema, table->name) &&
		    td_patterns_parse(&subset->pool, list, setting->value, setting->line, err))
			return td_at(err, TD_CONFIG_NAME ":%ld", setting->line);
	return 0;
}

static void depend(td_subset *subset, td_member *member, size_t target, const char *why)
{
	td_dependency dependency = {target, why};

	TD_PUSH(&member->dependencies, dependency);
	subset->pool.failed |= member->dependencies.failed;
}

/* A reference is ignored by the name of a column, which alone then goes; or by that of its target.
 */
static bool ignore(td_subset *subset, td_member *member, const td_note *note,
                   const td_pattern *ignored)
{
	bool whole = td_patterns_match(
	    ignored, note->target_schema ? note->target_schema : member->table->schema,
	    note->target_name);
	bool any = false;

	for (size_t i = 0; i < note->columns.count; i++) {
		if (whole || td_patterns_match(ignored, "", note->columns.items[i])) {
			td_list_add(&subset->pool, &member->nulled, note->columns.items[i]);
			any = true;
		}
	}
	return any;
}

static void follow_note(td_subset *subset, td_member *member, const td_note *note,
                        const td_pattern *ignored)
{
	td_buf columns = {0};

	if (note->kind != TD_NOTE_REFERENCES || ignore(subset, member, note, ignored))
		return;
	for (size_t i = 0; i < member_count(subset); i++) {
		const td_table *target = TD_MEMBERS(subset)[i].table;

		if (!strcmp(target->name, note->target_name) &&
		    (!note->target_schema || !strcmp(target->schema, note->target_schema))) {
			td_add_identifiers(&columns, &note->columns);
			depend(subset, member, i, td_pool_take(&subset->pool, &columns));
		}
	}
	td_buf_free(&columns);
}

static int find_dependencies(td_subset *subset, const td_config *config, td_member *member,
                             tdata_error *err)
{
	const td_table *table = member->table;
	td_pattern *ignored, *extra;
	td_note link;

	if (list_of(subset, config, table, "ignore_references", &ignored, err) ||
	    list_of(subset, config, table, "depends_on", &extra, err))
		return -1;
	if (!config->only)
		ignored = NULL;
	for (size_t i = 0; i < TD_LENGTH(&table->notes, td_note); i++)
		follow_note(subset, member, &TD_ITEMS(&table->notes, td_note)[i], ignored);
	for (const td_table_setting *setting = config->table_settings; setting;
	     setting = setting->next) {
		if (strcmp(setting->key, "references") != 0 ||
		    !td_pattern_matches(setting->table, table->schema, table->name))
			continue;
		if (td_link_parse(&link, setting->value, &subset->pool, err))
			return td_at(err, TD_CONFIG_NAME ":%ld", setting->line);
		follow_note(subset, member, &link, ignored);
	}
	for (size_t i = 0; extra && i < member_count(subset); i++)
		if (td_patterns_match(extra, TD_MEMBERS(subset)[i].table->schema,
		                      TD_MEMBERS(subset)[i].table->name))
			depend(subset, member, i, "depends_on");
	return 0;
}

/* Depth first, on a stack of our own: a chain may be as long as there are tables. */
static void visit(td_subset *subset, size_t start)
{
	td_member *members = TD_MEMBERS(subset);
	td_buf stack = {0};

	if (!members[start].visited)
		TD_PUSH(&stack, start);
	while (stack.len) {
		size_t top = TD_ITEMS(&stack, size_t)[TD_LENGTH(&stack, size_t) - 1], next = 0;
		const td_dependency *dependencies = TD_ITEMS(&members[top].dependencies, td_dependency);
		size_t count = TD_LENGTH(&members[top].dependencies, td_dependency);

		members[top].visited = true;
		while (next < count && members[dependencies[next].table].visited)
			next++;
		if (next < count) {
			TD_PUSH(&stack, dependencies[next].table);
		} else {
			TD_PUSH(&subset->order, top);
			td_buf_truncate(&stack, stack.len - sizeof(size_t));
		}
	}
	subset->pool.failed |= stack.failed || subset->order.failed;
	td_buf_free(&stack);
}

struct naming {
	const td_pattern *pattern;
	td_suggestion suggestion;
	td_pool *pool;
	bool found;
};

static int look_for_table(const td_item *item, void *context, tdata_error *err)
{
	struct naming *naming = context;
	td_tokens tokens = item->tokens;
	const char *schema, *name;

	(void)err;
	if (item->statement.kind == TD_SQL_PRE_DATA && td_tokens_accept(&tokens, "create") &&
	    td_tokens_find(&tokens, "table") &&
	    td_tokens_qualified(&tokens, naming->pool, &schema, &name)) {
		naming->found |= td_pattern_matches(naming->pattern, schema ? schema : "public", name);
		td_suggest(&naming->suggestion, name);
	}
	return 0;
}

/* A table with no rows is in the schema alone, and is no mistake. */
static int choose(td_subset *subset, const td_files *files, const td_pattern *pattern,
                  const char *reason, tdata_error *err)
{
	struct naming naming = {pattern, {pattern->text}, &subset->pool};

	for (size_t i = 0; i < member_count(subset); i++) {
		td_member *member = &TD_MEMBERS(subset)[i];

		if (td_pattern_matches(pattern, member->table->schema, member->table->name)) {
			naming.found = true;
			member->reason = member->reason ? member->reason : reason;
		}
	}
	if (!naming.found && td_read_items(td_files_open(files, TD_SCHEMA_FILE, err), look_for_table,
	                                   &naming, NULL, err))
		return -1;
	if (naming.found)
		return 0;
	td_fail(err, "cannot load \"%s\": the dump has no such table", pattern->text);
	return td_hint_at(err, &naming.suggestion, "");
}

int td_subset_plan(td_subset *subset, const td_files *files, tdata_error *err)
{
	const td_config *config = files->config;
	const td_buf *tables = &subset->document.tables;

	if (td_document_read(&subset->document, td_files_open(files, TD_DATA_FILE, err), TD_DATA_FILE,
	                     err))
		return -1;
	if (subset->document.foreign || subset->document.opaque) {
		td_fail(err, "cannot choose tables from %s: it is not as tdump writes it",
		        td_files_name(files, TD_DATA_FILE));
		return td_hint(err, "Load it whole into the sandbox, and dump it again.");
	}
	for (size_t i = 0; i < TD_LENGTH(tables, td_table); i++) {
		td_member member = {&TD_ITEMS(tables, td_table)[i], config->only ? NULL : "asked for"};

		TD_PUSH(&subset->tables, member);
	}
	for (size_t i = 0; i < member_count(subset); i++)
		if (find_dependencies(subset, config, &TD_MEMBERS(subset)[i], err))
			return -1;
	for (int always = 0; always < 2; always++)
		for (const td_pattern *pattern = always ? config->always_load : config->only; pattern;
		     pattern = pattern->next)
			if (choose(subset, files, pattern, always ? "always loaded" : "asked for", err))
				return -1;
	for (size_t i = 0; i < member_count(subset); i++)
		if (TD_MEMBERS(subset)[i].reason)
			visit(subset, i);
	return td_buf_check(&subset->tables, err) ? -1 : td_pool_check(&subset->pool, err);
}

static void write_member(td_buf *out, const td_member *member)
{
	const td_table *table = member->table;
	td_span cells[TD_MOST_COLUMNS];

	td_buf_addc(out, '\n');
	for (size_t i = 0; i < member->nulled.count; i++) {
		td_buf_adds(out, "SELECT tdata.require_nullable(");
		td_add_regclass(out, table->schema, table->name);
		td_buf_adds(out, ", ");
		td_add_literal(out, member->nulled.items[i]);
		td_buf_adds(out, ");\n");
	}
	if (table->columns.count)
		td_write_head(out, table->sql, &table->columns, table->overriding);
	for (size_t row = 0; row < TD_ROW_COUNT(table); row++) {
		size_t count = td_row_split(TD_ROWS(table)[row], cells);

		if (!count) {
			td_write_default_row(out, table->sql);
			continue;
		}
		for (size_t i = 0; member->nulled.count && i < count; i++)
			if (td_list_has(&member->nulled, table->columns.items[i]))
				cells[i] = (td_span){"NULL", 4};
		td_buf_addc(out, '\n');
		td_write_row_start(out, !row);
		td_add_row(out, cells, count);
	}
	td_buf_adds(out, "\n;\n");
}

int td_subset_text(const td_files *files, td_buf *out, tdata_error *err)
{
	td_subset subset = {0};
	int status = td_subset_plan(&subset, files, err);

	td_write_data_start(out, NULL);
	for (size_t i = 0; !status && i < TD_LENGTH(&subset.order, size_t); i++)
		write_member(out, &TD_MEMBERS(&subset)[TD_ITEMS(&subset.order, size_t)[i]]);
	/* Every sequence, so that a test gets the same ids whatever else is loaded. */
	for (size_t i = 0; !status && i < TD_LENGTH(&subset.document.extras, td_extra); i++) {
		const td_extra *extra = &TD_ITEMS(&subset.document.extras, td_extra)[i];

		if (extra->name)
			td_write_setval(out, extra->schema, extra->name, extra->text);
		else
			td_buf_adds(out, extra->text);
	}
	td_write_data_end(out);
	td_subset_free(&subset);
	return status ? -1 : td_buf_check(out, err);
}

int td_subset_apply(td_files *files, tdata_error *err)
{
	td_buf text = {0};
	int status = td_subset_text(files, &text, err);

	td_buf_free(&files->content[TD_DATA_FILE]);
	files->content[TD_DATA_FILE] = text;
	files->is_subset = files->found[TD_DATA_FILE] = true;
	files->names[TD_DATA_FILE] = TD_SUBSET_NAME;
	return status;
}
