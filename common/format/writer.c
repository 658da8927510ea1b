#include "format/writer.h"

#include "base/text.h"
#include "format/format.h"
#include "format/quote.h"

void td_write_data_start(td_buf *out, const char *notes)
{
	td_buf_adds(out, TD_FORMAT_LINE "\n" TD_END_PROMISE "\n");
	td_buf_adds(out, notes ? notes : "");
	td_buf_adds(out, "SET client_encoding = 'UTF8';\n"
	                 "SET lc_monetary = 'C';\n"
	                 "SET xmloption = content;\n"
	                 "SET session_replication_role = replica;\n");
}

void td_write_data_end(td_buf *out)
{
	td_buf_adds(out, "\nRESET session_replication_role;\n" TD_END_LINE "\n");
}

void td_write_head(td_buf *out, const char *table, const td_list *columns, bool overriding)
{
	td_buf_addf(out, "INSERT INTO %s", table);
	if (columns->count) {
		td_buf_adds(out, " (");
		td_add_identifiers(out, columns);
		td_buf_addc(out, ')');
	}
	td_buf_adds(out, overriding ? " OVERRIDING SYSTEM VALUE VALUES" : " VALUES");
}

void td_write_row_start(td_buf *out, bool first)
{
	td_buf_adds(out, first ? "  " : ", ");
}

/* NaN and the infinities need quotes, and so does -0, which SQL would read as 0. */
static bool is_bare_number(const char *field, size_t len)
{
	return len && td_is_digit(field[len - 1]) && (len != 2 || memcmp(field, "-0", 2) != 0);
}

static void write_value(td_buf *out, const char *field, size_t len, int kind)
{
	if (len == 2 && !memcmp(field, "\\N", 2))
		td_buf_adds(out, "NULL");
	else if (kind == TD_BOOLEAN_COLUMN)
		td_buf_adds(out, *field == 't' ? "true" : "false");
	else if (kind != TD_TEXT_COLUMN && is_bare_number(field, len))
		td_buf_add(out, field, len);
	else
		td_add_copy_literal(out, field, len);
}

void td_write_values(td_buf *out, const char *line, size_t len, const char *kinds)
{
	const char *end = line + len, *tab;

	td_buf_addc(out, '(');
	for (;; line = tab + 1) {
		tab = memchr(line, '\t', (size_t)(end - line));
		write_value(out, line, (size_t)((tab ? tab : end) - line),
		            kinds && *kinds ? *kinds++ : TD_TEXT_COLUMN);
		if (!tab)
			break;
		td_buf_adds(out, ", ");
	}
	td_buf_addc(out, ')');
}

void td_write_default_row(td_buf *out, const char *table)
{
	td_buf_addf(out, "INSERT INTO %s DEFAULT VALUES;\n", table);
}

void td_write_setval(td_buf *out, const char *schema, const char *name, const char *value)
{
	td_buf_adds(out, "SELECT pg_catalog.setval(");
	td_add_regclass(out, schema, name);
	td_buf_addf(out, ", %s);\n", value);
}
