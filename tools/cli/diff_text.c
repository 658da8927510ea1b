#include "cli/diff_report.h"
#include "cli/output.h"
#include "format/quote.h"

static void print_line(const char *colour, char sign, td_buf *text)
{
	printf("  %s%c %s%s\n", cli_colour(stdout, colour), sign, td_buf_str(text),
	       cli_colour(stdout, CLI_PLAIN));
	td_buf_reset(text);
}

static void add_cells(td_buf *out, const td_table_diff *table, td_span row)
{
	td_span cells[TD_MOST_COLUMNS];
	size_t count = td_row_split(row, cells);

	for (size_t i = 0; i < count; i++) {
		if (td_is_default(cells[i]))
			continue;
		td_buf_separate(out, ", ");
		td_add_identifier(out, table->columns.items[i]);
		td_buf_adds(out, " = ");
		td_buf_add(out, cells[i].text, cells[i].len);
	}
}

static void add_changed_cells(td_buf *out, const td_table_diff *table, const td_row_change *change)
{
	td_span old[TD_MOST_COLUMNS], new[TD_MOST_COLUMNS];
	const char *separator = ": ";

	td_row_split(change->before, old);
	td_row_split(change->after, new);
	td_add_key(out, &table->key, &table->columns, change->after);
	for (size_t i = 0; i < table->shared.count; i++) {
		int column = table->shared.positions[i];

		if (!td_cell_changed(old[column], new[column]))
			continue;
		td_buf_adds(out, separator);
		td_add_identifier(out, table->columns.items[column]);
		td_buf_addf(out, " %.*s -> %.*s", (int)old[column].len, old[column].text,
		            (int)new[column].len, new[column].text);
		separator = ", ";
	}
}

static void add_count(td_buf *out, size_t count, const char *what)
{
	if (count) {
		td_buf_separate(out, ", ");
		td_buf_addf(out, "%zu %s", count, what);
	}
}

static void add_columns(td_buf *out, const td_list *columns, const char *what)
{
	for (size_t i = 0; i < columns->count; i++) {
		td_buf_separate(out, ", ");
		td_buf_adds(out, "column ");
		td_add_identifier(out, columns->items[i]);
		td_buf_addf(out, " %s", what);
	}
}

static void print_table(const td_table_diff *table, bool brief, td_buf *text)
{
	add_count(text, table->added, "added");
	add_count(text, table->removed, "removed");
	add_count(text, table->changed, "changed");
	add_columns(text, &table->added_columns, "added");
	add_columns(text, &table->removed_columns, "removed");
	printf("%s%s%s: %s\n", cli_colour(stdout, CLI_BOLD), table->name, cli_colour(stdout, CLI_PLAIN),
	       td_buf_str(text));
	td_buf_reset(text);
	for (size_t i = 0; !brief && i < TD_LENGTH(&table->changes, td_row_change); i++) {
		const td_row_change *change = &TD_ITEMS(&table->changes, td_row_change)[i];

		if (change->before.text && change->after.text) {
			add_changed_cells(text, table, change);
			print_line(CLI_YELLOW, '~', text);
		} else {
			add_cells(text, table, change->after.text ? change->after : change->before);
			print_line(change->after.text ? CLI_GREEN : CLI_RED, change->after.text ? '+' : '-',
			           text);
		}
	}
}

static void print_state(const td_extra *sequence)
{
	if (sequence)
		printf("%.*s%s", (int)strcspn(sequence->text, ","), sequence->text,
		       strstr(sequence->text, "false") ? " (unused)" : "");
	else
		fputs("none", stdout);
}

void cli_print_diff(const td_diff *diff, bool schema_differs, bool brief)
{
	size_t sequences = 0;
	td_buf text = {0};

	if (schema_differs)
		puts("the schema differs");
	for (size_t i = 0; i < TD_LENGTH(&diff->tables, td_table_diff); i++)
		print_table(&TD_ITEMS(&diff->tables, td_table_diff)[i], brief, &text);
	for (size_t i = 0; i < TD_LENGTH(&diff->extras, td_extra_change); i++) {
		const td_extra_change *change = &TD_ITEMS(&diff->extras, td_extra_change)[i];
		const td_extra *any = change->after ? change->after : change->before;

		if (!any->name) {
			printf("%.*s: %s\n", (int)strcspn(any->id, "\n"), any->id,
			       !change->before ? "added"
			       : change->after ? "changed"
			                       : "removed");
		} else if (brief) {
			sequences++;
		} else {
			printf("sequence %s: ", any->id);
			print_state(change->before);
			fputs(" -> ", stdout);
			print_state(change->after);
			putchar('\n');
		}
	}
	if (sequences)
		printf("sequences: %zu changed\n", sequences);
	td_buf_free(&text);
}
