#include "format/row.h"

#include "base/text.h"

static td_cell_kind add_number(td_buf *copy, const char *digits, size_t len, bool negative)
{
	bool canonical = *digits != '0' || (len == 1 && !negative);

	if (negative)
		td_buf_addc(copy, '-');
	td_buf_add(copy, digits, len);
	for (size_t i = 0; i < len; i++)
		canonical = canonical && td_is_digit(digits[i]);
	return canonical ? TD_CELL_INTEGER : TD_CELL_NUMBER;
}

/* Appends the value of a cell that consists of `count` tokens. */
static td_cell_kind add_value(td_buf *copy, const char *text, const td_token *first,
                              const td_token *last, size_t count)
{
	if (last->kind == TD_TOKEN_NUMBER &&
	    (count == 1 || (count == 2 && td_token_is_symbol(text, first, '-'))))
		return add_number(copy, text + last->start, last->end - last->start, count == 2);
	if (count > 1)
		return TD_CELL_EXPRESSION;
	if (first->kind != TD_TOKEN_WORD)
		return td_token_add_copy_text(copy, text, first) ? TD_CELL_STRING : TD_CELL_EXPRESSION;
	if (td_token_is(text, first, "null")) {
		td_buf_adds(copy, "\\N");
		return TD_CELL_NULL;
	}
	if (td_token_is(text, first, "true") || td_token_is(text, first, "false")) {
		td_buf_addc(copy, td_lower(text[first->start]));
		return TD_CELL_BOOLEAN;
	}
	return td_token_is(text, first, "default") ? TD_CELL_DEFAULT : TD_CELL_EXPRESSION;
}

/* Reads a cell's tokens and the comma or parenthesis after them, which it returns. */
static int scan_cell(td_lexer *lexer, long row_line, td_token *first, td_token *last, size_t *count,
                     tdata_error *err)
{
	size_t depth = 0;
	td_token token;

	for (*count = 0;; ++*count) {
		int symbol;

		if (td_lexer_next_code(lexer, &token, err))
			return -1;
		if (token.kind == TD_TOKEN_END)
			return td_lexer_cut_off(lexer, row_line, "row", err);
		symbol = token.kind == TD_TOKEN_SYMBOL ? lexer->window.data[token.start] : 0;
		if (symbol == ';') {
			td_lexer_fail(lexer, row_line, err, "the row has no closing parenthesis");
			return td_hint(err, "Check the quotes and parentheses from here to line %ld.",
			               token.line);
		}
		if (!depth && (symbol == ',' || symbol == ')'))
			return *count ? symbol : td_lexer_fail(lexer, token.line, err, "a value is missing");
		if (symbol == '(' || symbol == '[')
			depth++;
		else if (depth && (symbol == ')' || symbol == ']'))
			depth--;
		if (!*count)
			*first = token;
		*last = token;
	}
}

static int publish(const td_row_store *store, td_item *item, tdata_error *err)
{
	item->kind = TD_ITEM_ROW;
	item->cells = TD_ITEMS(&store->cells, td_cell);
	item->cell_count = TD_LENGTH(&store->cells, td_cell);
	return td_buf_check(&store->cells, err) || td_buf_check(&store->copy, err) ? -1 : 0;
}

int td_row_from_values(td_lexer *lexer, const td_token *open, td_row_store *store, td_item *item,
                       tdata_error *err)
{
	td_buf *copy = &store->copy;
	int ending;

	td_buf_reset(&store->cells);
	td_buf_reset(copy);
	item->literal = true;
	do {
		td_token first = {0}, last = {0};
		td_cell cell = {.copy_start = copy->len};
		size_t count;

		ending = scan_cell(lexer, open->line, &first, &last, &count, err);
		if (ending < 0)
			return -1;
		cell.kind = add_value(copy, lexer->window.data, &first, &last, count);
		cell.start = first.start - open->start;
		cell.end = last.end - open->start;
		cell.copy_end = copy->len;
		if (cell.kind != TD_CELL_DEFAULT)
			td_buf_addc(copy, '\t');
		item->literal = item->literal && cell.kind != TD_CELL_EXPRESSION;
		TD_PUSH(&store->cells, cell);
	} while (ending == ',');
	item->line = open->line;
	item->text = lexer->window.data + open->start;
	item->len = lexer->at.offset - open->start;
	item->copy = td_buf_str(copy);
	item->copy_len = copy->len ? copy->len - 1 : 0;
	return publish(store, item, err);
}

int td_row_from_copy(const char *line, size_t len, td_row_store *store, td_item *item,
                     tdata_error *err)
{
	td_buf_reset(&store->cells);
	for (size_t start = 0, end; start <= len; start = end + 1) {
		td_cell cell;

		for (end = start; end < len && line[end] != '\t'; end++)
			end += line[end] == '\\' && end + 1 < len;
		cell = (td_cell){TD_CELL_STRING, start, end, start, end};
		if (end - start == 2 && !memcmp(line + start, "\\N", 2))
			cell.kind = TD_CELL_NULL;
		TD_PUSH(&store->cells, cell);
	}
	item->text = item->copy = line;
	item->len = item->copy_len = len;
	item->from_copy = item->literal = true;
	return publish(store, item, err);
}
