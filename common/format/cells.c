#include "format/cells.h"

#include <stdlib.h>

#include "base/text.h"

static const char *skip_string(const char *p, bool escapes)
{
	for (p++;; p += 2) {
		p += strcspn(p, escapes ? "'\\\n" : "'\\\n\t\r");
		if (*p == '\'' && p[1] != '\'')
			return p + 1;
		if (*p != '\'' && (*p != '\\' || !escapes || !p[1] || !strchr("\\bfnrtx", p[1])))
			return NULL;
	}
}

static const char *skip_digits(const char *p)
{
	if (!td_is_digit(*p))
		return NULL;
	while (td_is_digit(*p))
		p++;
	return p;
}

static const char *skip_word(const char *p, const char *word)
{
	return td_starts_with(p, word) ? p + strlen(word) : NULL;
}

static const char *skip_cell(const char *p)
{
	switch (*p) {
	case '\'':
		return skip_string(p, false);
	case 'E':
		return p[1] == '\'' ? skip_string(p + 1, true) : NULL;
	case 'N':
		return skip_word(p, "NULL");
	case 'D':
		return skip_word(p, "DEFAULT");
	case 't':
		return skip_word(p, "true");
	case 'f':
		return skip_word(p, "false");
	}
	p = skip_digits(p + (*p == '-'));
	if (p && *p == '.')
		p = skip_digits(p + 1);
	if (p && *p == 'e')
		p = skip_digits(p + 1 + (p[1] == '+' || p[1] == '-'));
	return p;
}

const char *td_scan_plain_row(const char *text, size_t *cell_count)
{
	const char *p = text + 1;

	for (*cell_count = 1; *cell_count <= TD_MOST_COLUMNS && (p = skip_cell(p));
	     ++*cell_count, p += 2)
		if (p[0] != ',' || p[1] != ' ')
			return *p == ')' ? p + 1 : NULL;
	return NULL;
}

td_span td_row_cell(td_span row, size_t index)
{
	const char *p = row.text + 1;

	while (index--)
		p = skip_cell(p) + 2;
	return (td_span){p, (size_t)(skip_cell(p) - p)};
}

size_t td_row_split(td_span row, td_span cells[TD_MOST_COLUMNS])
{
	size_t count = 0;

	for (const char *p = row.text + 1; p < row.text + row.len - 1; p += cells[count++].len + 2)
		cells[count] = (td_span){p, (size_t)(skip_cell(p) - p)};
	return count;
}

void td_add_row(td_buf *out, const td_span *cells, size_t count)
{
	td_buf_addc(out, '(');
	for (size_t i = 0; i < count; i++) {
		td_buf_adds(out, i ? ", " : "");
		td_buf_add(out, cells[i].text, cells[i].len);
	}
	td_buf_addc(out, ')');
}

/* Walks the bytes that a cell stands for. */
struct bytes {
	const char *next, *end;
	bool quoted;
};

static struct bytes bytes_of(td_span cell)
{
	size_t opening = cell.text[0] == 'E' ? 2 : cell.text[0] == '\'';

	if (cell.text[0] == 't' || cell.text[0] == 'f')
		cell.len = 1;
	return (struct bytes){cell.text + opening, cell.text + cell.len - (opening > 0), opening > 0};
}

/* -1 at the end. */
static int next_byte(struct bytes *bytes)
{
	static const char letters[] = "bfnrt", controls[] = "\b\f\n\r\t";
	int byte = bytes->next < bytes->end ? (unsigned char)*bytes->next++ : -1, digit;
	const char *letter;

	if (!bytes->quoted || (byte != '\'' && byte != '\\'))
		return byte;
	byte = (unsigned char)*bytes->next++;
	if ((letter = strchr(letters, byte)))
		return controls[letter - letters];
	if (byte != 'x' || (byte = td_hex_value(*bytes->next)) < 0)
		return byte < 0 ? 'x' : byte;
	digit = td_hex_value(*++bytes->next);
	bytes->next += digit >= 0;
	return digit < 0 ? byte : byte * 16 + digit;
}

void td_add_cell_text(td_buf *out, td_span cell)
{
	struct bytes bytes = bytes_of(cell);

	for (int byte; (byte = next_byte(&bytes)) >= 0;)
		td_buf_addc(out, (char)byte);
}

static int rank_of(td_span cell)
{
	return td_is_default(cell) ? 2 : td_is_null(cell);
}

int td_compare_loosely(td_span a, td_span b)
{
	struct bytes x = bytes_of(a), y = bytes_of(b);
	int from_a, from_b;

	if (rank_of(a) || rank_of(b))
		return rank_of(a) - rank_of(b);
	do {
		from_a = next_byte(&x);
		from_b = next_byte(&y);
	} while (from_a == from_b && from_a >= 0);
	return from_a - from_b;
}

bool td_cell_integer(td_span cell, int64_t *value)
{
	bool negative = cell.text[0] == '-';
	size_t short_digits = 0;

	/* Up to 18 digits cannot overflow. */
	for (*value = 0;
	     cell.len <= 18 && short_digits < cell.len && td_is_digit(cell.text[short_digits]);
	     short_digits++)
		*value = *value * 10 + (cell.text[short_digits] - '0');
	for (size_t i = negative + short_digits; i < cell.len; i++)
		if (!td_is_digit(cell.text[i]) || __builtin_mul_overflow(*value, 10, value) ||
		    __builtin_add_overflow(*value, negative ? '0' - cell.text[i] : cell.text[i] - '0',
		                           value))
			return false;
	return true;
}

static bool is_number(td_span cell)
{
	return cell.text[0] == '-' || td_is_digit(cell.text[0]);
}

int td_compare_cells(td_span a, td_span b)
{
	int64_t i, j;
	long double x, y;

	if (td_cell_integer(a, &i) && td_cell_integer(b, &j))
		return (i > j) - (i < j);
	if (!is_number(a) && !is_number(b))
		return td_compare_loosely(a, b);
	if (!is_number(a) || !is_number(b)) {
		/* Of the numbers in quotes, only -Infinity comes first. */
		int order = td_starts_with(is_number(a) ? b.text : a.text, "'-I") ? 1 : -1;

		return is_number(a) ? order : -order;
	}
	x = strtold(a.text, NULL);
	y = strtold(b.text, NULL);
	return x < y ? -1 : x > y ? 1 : td_compare_loosely(a, b);
}

td_span td_unquoted(td_span cell)
{
	return cell.text[0] == '\'' ? (td_span){cell.text + 1, cell.len - 2} : cell;
}

bool td_cell_id(td_span cell, int64_t *id)
{
	cell = td_unquoted(cell);
	return cell.len && td_cell_integer(cell, id);
}
