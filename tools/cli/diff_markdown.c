#include "base/text.h"
#include "cli/diff_report.h"
#include "cli/markdown.h"

/* In bytes. A comment on GitHub has at most 65,536 characters, and the workflow may add its own. */
#define ROOM 60000
#define ROOM_FOR_COUNTS 12000
#define LEAST_ROOM_FOR_A_TABLE 4000
#define ROOM_FOR_AN_END 200

#define MOST_LINES 50 /* of each kind of change, for one table */
#define MOST_COLUMNS 12
#define LONGEST_CELL 60
#define LONGEST_NAME 130
/* Of a long cell, this many bytes are shown before the first that has changed. */
#define CONTEXT 15

static void add_name(td_buf *out, const char *name, bool is_html)
{
	cli_add_markdown_code(out, name, strlen(name), LONGEST_NAME, is_html);
}

static void add_cell(td_buf *out, td_span cell, size_t skipped)
{
	td_buf text = {0};

	td_add_cell_text(&text, cell);
	td_buf_adds(out, skipped ? " \u2026" : " ");
	if (td_is_null(cell))
		td_buf_adds(out, "*null*");
	else if (cell.text[0] == 't' || cell.text[0] == 'f')
		cli_add_markdown_code(out, cell.text, cell.len, LONGEST_CELL, false);
	else if (!text.len)
		td_buf_adds(out, "*empty*");
	else if (!td_is_default(cell))
		cli_add_markdown_code(out, text.data + skipped, text.len - skipped, LONGEST_CELL, false);
	td_buf_adds(out, " |");
	td_buf_free(&text);
}

/* How much of both texts to pass over, so that cutting them leaves their difference in sight. */
static size_t common_start(td_span before, td_span after)
{
	td_buf a = {0}, b = {0};
	size_t same = 0;

	td_add_cell_text(&a, before);
	td_add_cell_text(&b, after);
	while (same < a.len && same < b.len && a.data[same] == b.data[same])
		same++;
	same = same > LONGEST_CELL - CONTEXT ? same - CONTEXT : 0;
	while (same && ((unsigned char)a.data[same] & 0xc0) == 0x80)
		same--;
	td_buf_free(&a);
	td_buf_free(&b);
	return same;
}

/* A line for each cell. */
static void add_changed_row(td_buf *out, const td_table_diff *table, const td_row_change *change)
{
	td_span old[TD_MOST_COLUMNS], new[TD_MOST_COLUMNS];
	size_t count = 0;
	td_buf key = {0};

	td_row_split(change->before, old);
	td_row_split(change->after, new);
	td_add_key(&key, &table->key, &table->columns, change->after);
	for (size_t i = 0; i < table->shared.count; i++) {
		int column = table->shared.positions[i];
		size_t skipped;

		if (!td_cell_changed(old[column], new[column]) || ++count > MOST_COLUMNS)
			continue;
		skipped = common_start(old[column], new[column]);
		td_buf_adds(out, "| ");
		if (count == 1)
			add_name(out, td_buf_str(&key), false);
		td_buf_adds(out, " | ");
		add_name(out, table->columns.items[column], false);
		td_buf_adds(out, " |");
		add_cell(out, old[column], skipped);
		add_cell(out, new[column], skipped);
		td_buf_addc(out, '\n');
	}
	if (count > MOST_COLUMNS)
		td_buf_addf(out, "| | and %zu more | | |\n", count - MOST_COLUMNS);
	td_buf_free(&key);
}

static void add_whole_row(td_buf *out, const td_row_change *change)
{
	td_span cells[TD_MOST_COLUMNS];
	size_t count = td_row_split(change->after.text ? change->after : change->before, cells);

	td_buf_adds(out, change->after.text ? "| added |" : "| removed |");
	for (size_t i = 0; i < count && i < MOST_COLUMNS; i++)
		add_cell(out, cells[i], 0);
	td_buf_adds(out, count > MOST_COLUMNS ? " \u2026 |\n" : "\n");
}

static void add_column_heads(td_buf *out, const td_list *columns)
{
	size_t shown = columns->count < MOST_COLUMNS ? columns->count : MOST_COLUMNS;

	td_buf_adds(out, "\n| |");
	for (size_t i = 0; i < shown; i++) {
		td_buf_addc(out, ' ');
		add_name(out, columns->items[i], false);
		td_buf_adds(out, " |");
	}
	if (shown < columns->count)
		td_buf_addf(out, " and %zu more |", columns->count - shown);
	td_buf_adds(out, "\n|---|");
	for (size_t i = 0; i < shown + (shown < columns->count); i++)
		td_buf_adds(out, "---|");
	td_buf_addc(out, '\n');
}

/* The changed rows, or else the others, for as long as `out` stays within `limit`. Returns how
 * many. */
static size_t add_rows(td_buf *out, const td_table_diff *table, bool changed, size_t limit)
{
	size_t shown = 0;

	TD_EACH (const td_row_change, change, &table->changes) {
		size_t before = out->len;

		if ((change->before.text && change->after.text) != changed)
			continue;
		if (!shown && changed)
			td_buf_adds(out, "\n| row | column | before | after |\n|---|---|---|---|\n");
		else if (!shown)
			add_column_heads(out, &table->columns);
		if (changed)
			add_changed_row(out, table, change);
		else
			add_whole_row(out, change);
		if (out->len > limit || shown == MOST_LINES) {
			td_buf_truncate(out, before);
			break;
		}
		shown++;
	}
	return shown;
}

/* Returns whether any row had room. */
static bool add_details(td_buf *out, const td_table_diff *table, size_t room)
{
	size_t start = out->len, total = TD_LENGTH(&table->changes, td_row_change), shown;

	td_buf_adds(out, "\n<details><summary>");
	add_name(out, table->name, true);
	td_buf_adds(out, "</summary>\n");
	shown = add_rows(out, table, true, start + (table->changed < total ? room / 2 : room));
	shown += add_rows(out, table, false, start + room);
	if (shown < total)
		td_buf_addf(out, "\nAnd %zu more row%s.\n", total - shown, td_plural(total - shown));
	td_buf_adds(out, "\n</details>\n");
	if (!shown)
		td_buf_truncate(out, start);
	return shown;
}

static void add_columns(td_buf *out, const td_list *columns, const char *sign)
{
	for (size_t i = 0; i < columns->count && i < MOST_COLUMNS; i++) {
		td_buf_adds(out, sign);
		add_name(out, columns->items[i], false);
	}
	if (columns->count > MOST_COLUMNS)
		td_buf_adds(out, " \u2026");
}

static void add_counts(td_buf *out, const td_diff *diff)
{
	size_t left = TD_LENGTH(&diff->tables, td_table_diff);
	bool has_columns = false;

	TD_EACH (const td_table_diff, table, &diff->tables)
		has_columns |= table->added_columns.count || table->removed_columns.count;
	td_buf_addf(out, "\n| table | added | removed | changed |%s\n|---|--:|--:|--:|%s\n",
	            has_columns ? " columns |" : "", has_columns ? "---|" : "");
	TD_EACH (const td_table_diff, table, &diff->tables) {
		if (out->len > ROOM_FOR_COUNTS)
			break;
		td_buf_adds(out, "| ");
		add_name(out, table->name, false);
		td_buf_addf(out, " | %zu | %zu | %zu |", table->added, table->removed, table->changed);
		add_columns(out, &table->added_columns, " +");
		add_columns(out, &table->removed_columns, " \u2212");
		td_buf_adds(out, has_columns ? " |\n" : "\n");
		left--;
	}
	if (left)
		td_buf_addf(out, "\nAnd %zu more table%s.\n", left, td_plural(left));
}

static void add_summary(td_buf *out, const td_diff *diff, bool schema_differs)
{
	size_t added = 0, removed = 0, changed = 0, sequences = 0, others = 0,
	       tables = TD_LENGTH(&diff->tables, td_table_diff);

	TD_EACH (const td_table_diff, table, &diff->tables) {
		added += table->added;
		removed += table->removed;
		changed += table->changed;
	}
	TD_EACH (const td_extra_change, change, &diff->extras)
		*((change->after ? change->after : change->before)->name ? &sequences : &others) += 1;
	if (tables)
		td_buf_addf(out,
		            "**Test data:** %zu row%s added, %zu removed and %zu changed, in %zu table%s.",
		            added, td_plural(added), removed, changed, tables, td_plural(tables));
	else
		td_buf_adds(out, "**Test data:** no row has changed.");
	if (schema_differs)
		td_buf_adds(out, " The schema differs.");
	if (sequences)
		td_buf_addf(out, " Sequences moved: %zu.", sequences);
	if (others)
		td_buf_addf(out, " Large objects, views or statements changed: %zu.", others);
	td_buf_addc(out, '\n');
}

void cli_diff_as_markdown(td_buf *out, const td_diff *diff, bool schema_differs, bool brief)
{
	size_t left = TD_LENGTH(&diff->tables, td_table_diff), unshown = 0;

	add_summary(out, diff, schema_differs);
	if (left)
		add_counts(out, diff);
	TD_EACH (const td_table_diff, table, &diff->tables) {
		size_t room = out->len + ROOM_FOR_AN_END < ROOM ? ROOM - ROOM_FOR_AN_END - out->len : 0,
		       share = room / left--;

		if (share < LEAST_ROOM_FOR_A_TABLE)
			share = room < LEAST_ROOM_FOR_A_TABLE ? room : LEAST_ROOM_FOR_A_TABLE;
		if (!brief && table->changes.len)
			unshown += !add_details(out, table, share);
	}
	if (unshown)
		td_buf_addf(out,
		            "\nThere is no room for the rows of %zu table%s; `tdata diff` shows all.\n",
		            unshown, td_plural(unshown));
}
