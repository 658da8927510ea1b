#include "dump/layout.h"

#include "format/format.h"
#include "format/quote.h"
#include "format/writer.h"

/* Can every row of the file be told by these columns? */
static bool identifies_rows(const td_relation *table, const td_key *key)
{
	for (size_t i = 0; i < key->columns.count; i++) {
		const td_column *column = td_find_column(table, key->columns.items[i]);

		if (column->generated || !column->not_null)
			return false;
	}
	return key->kind != 'f';
}

static bool is_better_key(const td_key *key, const td_key *than)
{
	if (!than || key->kind != than->kind)
		return !than || key->kind == 'p';
	if (key->columns.count != than->columns.count)
		return key->columns.count < than->columns.count;
	for (size_t i = 0; i < key->columns.count; i++)
		if (key->columns.items[i] != than->columns.items[i])
			return strcmp(key->columns.items[i], than->columns.items[i]) < 0;
	return false;
}

td_layout td_layout_of(td_pool *pool, const td_relation *table)
{
	char *kinds = td_pool_array(pool, table->column_count + 1, 1);
	td_layout layout = {.kinds = kinds ? kinds : ""};

	for (size_t i = 0; kinds && i < table->column_count; i++) {
		const td_column *column = i < table->reload_order.count
		                              ? td_find_column(table, table->reload_order.items[i])
		                              : &table->columns[i];

		if (!column->generated) {
			*kinds++ = column->kind;
			td_list_add(pool, &layout.columns, column->name);
			layout.overriding |= column->identity_always;
		}
	}
	for (const td_key *key = table->keys; key; key = key->next)
		if (identifies_rows(table, key) && is_better_key(key, layout.key))
			layout.key = key;
	return layout;
}

static void add_key_note(td_buf *out, const td_relation *table, const td_key *key)
{
	td_buf_adds(out, TD_NOTE_KEY_LABEL);
	for (size_t i = 0; i < key->columns.count; i++) {
		const td_column *column = td_find_column(table, key->columns.items[i]);

		td_buf_adds(out, i ? ", " : "");
		td_add_identifier(out, column->name);
		if (column->sequence)
			td_buf_addf(out, " from %s", column->sequence->sql);
	}
	td_buf_addc(out, '\n');
}

/* A period need not equal any parent's, so a note links the rows by the other columns alone. */
static void add_linking(td_buf *note, const td_key *key, td_list columns)
{
	columns.count -= key->has_period;
	td_add_identifiers(note, &columns);
}

static void collect_notes(td_pool *pool, td_list *notes, const td_relation *table, char kind,
                          const td_key *except)
{
	td_buf note = {0};

	for (const td_key *key = table->keys; key; key = key->next) {
		if (key == except || (key->kind == 'f') != (kind == 'f'))
			continue;
		td_buf_adds(&note, kind == 'f' ? TD_NOTE_REFERENCES_LABEL : TD_NOTE_UNIQUE_LABEL);
		add_linking(&note, key, key->columns);
		if (kind == 'f') {
			td_buf_addf(&note, " -> %s (", td_root_of(key->referenced)->sql);
			add_linking(&note, key, key->referenced_columns);
			td_buf_adds(&note, key->valid ? ")" : ") not valid");
		}
		td_list_add(pool, notes, td_pool_take(pool, &note));
	}
	td_buf_free(&note);
}

static void add_sorted(td_buf *out, td_list *notes)
{
	td_list_sort(notes);
	for (size_t i = 0; i < notes->count; i++)
		if (!i || strcmp(notes->items[i], notes->items[i - 1]) != 0)
			td_buf_addf(out, "%s\n", notes->items[i]);
}

void td_add_notes(td_buf *out, td_pool *pool, const td_part *part, const td_layout *layout)
{
	td_list unique = {0}, references = {0};

	if (layout->key)
		add_key_note(out, part->relation, layout->key);
	collect_notes(pool, &unique, part->relation, 'u', layout->key);
	collect_notes(pool, &references, part->relation, 'f', NULL);
	for (size_t i = 0; i < part->leaf_count; i++)
		collect_notes(pool, &references, part->leaves[i], 'f', NULL);
	add_sorted(out, &unique);
	add_sorted(out, &references);
	if (part->shared_columns.count) {
		td_buf_adds(out, TD_NOTE_ELSEWHERE_LABEL);
		td_add_identifiers(out, &part->shared_columns);
		td_buf_addc(out, '\n');
	}
}

/* concat() spells a value as COPY does; a cast to text does not for every type. */
static const char *text_of(td_pool *pool, const char *column)
{
	return td_pool_printf(pool, "(pg_catalog.concat(t.%s) COLLATE \"C\")",
	                      td_identifier(pool, column));
}

static void add_bytewise(td_buf *out, const char *text, td_order order)
{
	td_buf_addf(out, order == TD_ORDERED ? "%s" : "pg_catalog.convert_to(%s, 'UTF8')", text);
}

/* The value as format/writer.c spells it, but for rare control characters. */
static void add_literal_of(td_buf *out, td_pool *pool, const char *column, char kind)
{
	const char *text = text_of(pool, column), *name = td_identifier(pool, column);

	td_buf_addf(out, "CASE WHEN t.%s IS NOT DISTINCT FROM NULL THEN 'NULL' ", name);
	if (kind == TD_BOOLEAN_COLUMN)
		td_buf_addf(out, "WHEN t.%s THEN 'true' WHEN true THEN 'false' ", name);
	else if (kind != TD_TEXT_COLUMN)
		td_buf_addf(out, "WHEN %s ~ '[0-9]$' AND %s <> '-0' THEN %s ", text, text, text);
	td_buf_addf(out,
	            "ELSE CASE WHEN %s ~ '[\\\\\\x01-\\x1f\\x7f]' THEN 'E''' ELSE '''' END || "
	            "replace(replace(replace(replace(replace(%s, '\\', '\\\\'), '''', ''''''), "
	            "E'\\n', '\\n'), E'\\r', '\\r'), E'\\t', '\\t') || '''' END",
	            text, text);
}

static void add_order(td_buf *out, td_pool *pool, const td_relation *table, const td_layout *layout,
                      td_order order)
{
	td_buf line = {0};

	td_buf_adds(out, " ORDER BY ");
	for (size_t i = 0; layout->key && i < layout->key->columns.count; i++) {
		const td_column *column = td_find_column(table, layout->key->columns.items[i]);

		td_buf_adds(out, i ? ", " : "");
		if (column->kind == TD_TEXT_COLUMN)
			add_bytewise(out, text_of(pool, column->name), order);
		else
			td_buf_addf(out, "t.%s", td_identifier(pool, column->name));
	}
	if (layout->key)
		return;
	td_buf_adds(&line, "(array_to_string(ARRAY[");
	for (size_t i = 0; i < layout->columns.count; i++) {
		td_buf_adds(&line, i ? ", " : "");
		add_literal_of(&line, pool, layout->columns.items[i], layout->kinds[i]);
	}
	td_buf_adds(&line, "], ', ') || ')') COLLATE \"C\"");
	add_bytewise(out, td_pool_take(pool, &line), order);
	td_buf_free(&line);
}

static void add_select(td_buf *out, const td_part *part, const td_relation *table,
                       const td_list *columns, bool identified)
{
	const td_relation *root = part->relation;

	td_buf_adds(out, identified ? "SELECT " TD_ROW_IDENTITY " AS tdata_row" : "SELECT ");
	for (size_t i = 0; i < columns->count; i++) {
		const td_column *column = td_find_column(root, columns->items[i]);
		const char *replacement =
		    part->replacements ? part->replacements[column - root->columns] : NULL;

		td_buf_adds(out, i || identified ? ", " : "");
		/* The newline ends any comment in the user's SQL. */
		if (replacement)
			td_buf_addf(out, "CAST((%s\n) AS %s) AS ", replacement, column->type);
		td_add_identifier(out, column->name);
	}
	td_buf_addf(out, " FROM %s%s AS ", table->kind == TD_TABLE ? "ONLY " : "", table->sql);
	td_add_identifier(out, root->name);
	if (table->extension_filter && *table->extension_filter)
		td_buf_addf(out, " %s", table->extension_filter);
	else if (part->filter)
		td_buf_addf(out, " WHERE true%s", part->filter);
}

void td_add_part_rows(td_buf *out, const td_part *part, const td_list *columns, bool identified)
{
	td_buf_addc(out, '(');
	if (part->all_leaves)
		add_select(out, part, part->relation, columns, identified);
	for (size_t i = 0; !part->all_leaves && i < part->leaf_count; i++) {
		td_buf_adds(out, i ? " UNION ALL " : "");
		add_select(out, part, part->leaves[i], columns, identified);
	}
	td_buf_addc(out, ')');
}

void td_add_row_query(td_buf *out, td_pool *pool, const td_part *part, const td_layout *layout,
                      td_order order)
{
	td_buf_adds(out, "SELECT * FROM ");
	td_add_part_rows(out, part, &layout->columns, false);
	td_buf_adds(out, " AS t");
	if (order != TD_UNORDERED && layout->columns.count)
		add_order(out, pool, part->relation, layout, order);
}
