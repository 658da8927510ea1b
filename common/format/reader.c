#include "format/reader.h"

#include <stdlib.h>

#include "base/text.h"
#include "format/cells.h"
#include "format/format.h"
#include "format/frame.h"
#include "format/quote.h"
#include "format/row.h"

/* How far into an INSERT we look for a clause, such as ON CONFLICT, that rules COPY out. */
#define LOOK_AHEAD 4000000
#define MOST_TOKENS_KEPT 500000

struct td_reader {
	td_lexer lexer;
	enum {
		BETWEEN_STATEMENTS,
		BEFORE_ROW,
		AFTER_ROW,
		IN_COPY
	} state;
	bool skims;
	td_frame frame;
	td_head head;
	long head_line;
	td_buf head_text;
	td_pool head_pool, statement_pool;
	td_buf tokens;
	td_row_store row;
};

td_reader *td_reader_open(td_source *source, tdata_error *err)
{
	td_reader *reader = source ? calloc(1, sizeof(*reader)) : NULL;

	if (reader) {
		reader->lexer = (td_lexer){.source = source, .at.line = 1};
	} else if (source) {
		td_source_close(source);
		td_out_of_memory(err);
	}
	return reader;
}

void td_reader_close(td_reader *reader)
{
	if (!reader)
		return;
	td_source_close(reader->lexer.source);
	td_buf_free(&reader->lexer.window);
	td_buf_free(&reader->head_text);
	td_pool_free(&reader->head_pool);
	td_pool_free(&reader->statement_pool);
	td_buf_free(&reader->tokens);
	td_buf_free(&reader->row.cells);
	td_buf_free(&reader->row.copy);
	free(reader);
}

const td_source *td_reader_source(const td_reader *reader)
{
	return reader->lexer.source;
}

void td_reader_trust(td_reader *reader)
{
	reader->lexer.generated = true;
}

void td_reader_skim(td_reader *reader)
{
	reader->skims = true;
	td_source_skip_hash(reader->lexer.source);
}

/* Passes over the row that `open` starts, if it is spelled as we would. Returns its cells. */
static size_t skip_plain_row(td_reader *reader, const td_token *open)
{
	const char *window = reader->lexer.window.data;
	size_t cells;
	const char *end = td_scan_plain_row(window + open->start, &cells);

	if (!end)
		return 0;
	reader->lexer.at.offset = (size_t)(end - window);
	return cells;
}

static bool is(const td_reader *reader, const td_token *token, const char *spelling)
{
	return td_token_is(reader->lexer.window.data, token, spelling);
}

static int symbol_of(const td_reader *reader, const td_token *token)
{
	return token->kind == TD_TOKEN_SYMBOL ? reader->lexer.window.data[token->start] : 0;
}

static td_tokens kept_tokens(const td_reader *reader)
{
	const td_token *first = TD_ITEMS(&reader->tokens, td_token);

	return (td_tokens){reader->lexer.window.data, first,
	                   first + TD_LENGTH(&reader->tokens, td_token)};
}

/* Reads "table [(columns)]". */
static bool read_head(td_reader *reader, td_tokens *tokens)
{
	td_pool *pool = &reader->head_pool;
	td_head *head = &reader->head;

	td_pool_free(pool);
	td_buf_reset(&reader->head_text);
	*head = (td_head){.serial = head->serial + 1};
	if (!td_tokens_qualified(tokens, pool, &head->schema, &head->name))
		return false;
	td_add_qualified(&reader->head_text, head->schema, head->name);
	head->table = td_pool_take(pool, &reader->head_text);
	td_tokens_names(tokens, pool, &head->columns);
	return true;
}

/* Are the kept tokens the start of a plain INSERT, up to VALUES? */
static bool read_insert_head(td_reader *reader, bool *default_values)
{
	td_tokens tokens = kept_tokens(reader);
	const char *text = tokens.text + tokens.next->start;
	size_t len = tokens.end[-1].end - tokens.next->start;

	/* With a statement for each row, the same head comes again and again. */
	if (len == reader->head_text.len && !memcmp(text, td_buf_str(&reader->head_text), len))
		return true;
	if (!td_tokens_accept(&tokens, "insert into") || !read_head(reader, &tokens))
		return false;
	reader->head.overriding = td_tokens_accept(&tokens, "overriding system value");
	*default_values = td_tokens_accept(&tokens, "default");
	if (!td_tokens_accept(&tokens, "values") || tokens.next != tokens.end)
		return false;
	if (!*default_values)
		td_buf_add(&reader->head_text, text, len);
	return true;
}

/* Returns 1 unless something other than rows follows within LOOK_AHEAD. Does not move. */
static int only_rows_follow(td_reader *reader, tdata_error *err)
{
	const td_position start = reader->lexer.at;
	int verdict = 1, symbol = 0;
	size_t depth = 0;
	td_token token;

	while (verdict && symbol != ';' && reader->lexer.at.offset - start.offset < LOOK_AHEAD) {
		if (td_lexer_next_code(&reader->lexer, &token, err))
			return -1;
		if (token.kind == TD_TOKEN_END)
			break;
		symbol = symbol_of(reader, &token);
		if (symbol == '(')
			depth += depth || !skip_plain_row(reader, &token);
		else if (symbol == ')' && depth)
			depth--;
		else if (!depth && !symbol)
			verdict = is(reader, &token, "insert"); /* a lost semicolon is reported as such */
		if (!depth && !symbol)
			break;
	}
	reader->lexer.at = start;
	return verdict;
}

static int start_copy(td_reader *reader, tdata_error *err)
{
	td_tokens tokens = kept_tokens(reader);
	td_token rest;

	if (!td_tokens_accept(&tokens, "copy") || !read_head(reader, &tokens) ||
	    !td_tokens_accept(&tokens, "from stdin") || tokens.next != tokens.end) {
		td_lexer_fail(&reader->lexer, reader->head_line, err, "this form of COPY is not supported");
		return td_hint(err, "Use \"COPY table (columns) FROM stdin;\" as pg_dump writes it.");
	}
	reader->state = IN_COPY;
	return td_lexer_rest_of_line(&reader->lexer, &rest, err);
}

static int finish_statement(td_reader *reader, const td_token *first, size_t end, td_item *item,
                            tdata_error *err)
{
	td_pool_free(&reader->statement_pool);
	item->kind = TD_ITEM_STATEMENT;
	item->text = reader->lexer.window.data + first->start;
	item->len = end - first->start;
	item->tokens = kept_tokens(reader);
	item->statement = td_classify(item->tokens, &reader->statement_pool);
	if (item->statement.kind == TD_SQL_SET &&
	    td_equal_nocase(item->statement.name, "standard_conforming_strings"))
		reader->lexer.backslash_strings = td_sets_to(&item->statement, "off");
	return td_pool_check(&reader->statement_pool, err) ? -1 : 1;
}

/* Follows what keeps a semicolon from ending a statement. */
struct nesting {
	size_t parentheses, blocks;
	bool after_begin;
};

static void track(const td_reader *reader, const td_token *token, struct nesting *nesting)
{
	int symbol = symbol_of(reader, token);

	if (symbol == '(')
		nesting->parentheses++;
	else if (symbol == ')' && nesting->parentheses)
		nesting->parentheses--;
	else if (nesting->parentheses)
		return;
	else if (is(reader, token, nesting->blocks ? "case" : "atomic"))
		nesting->blocks += nesting->blocks || nesting->after_begin;
	else if (nesting->blocks && is(reader, token, "end"))
		nesting->blocks--;
	nesting->after_begin = is(reader, token, "begin");
}

/* Returns 1 with an item, or 0 if rows come next. */
static int read_statement(td_reader *reader, const td_token *first, td_item *item, tdata_error *err)
{
	bool may_have_rows = is(reader, first, "insert"), default_values = false;
	struct nesting nesting = {0};
	td_token token = *first;
	size_t end = first->end;

	td_buf_reset(&reader->tokens);
	reader->head_line = first->line;
	while (symbol_of(reader, &token) != ';' || nesting.parentheses || nesting.blocks) {
		if (token.kind == TD_TOKEN_END)
			return td_lexer_cut_off(&reader->lexer, first->line, "statement", err);
		if (TD_LENGTH(&reader->tokens, td_token) < MOST_TOKENS_KEPT)
			TD_PUSH(&reader->tokens, token);
		if (td_buf_check(&reader->tokens, err))
			return -1;
		end = token.end;
		track(reader, &token, &nesting);
		default_values = false;
		if (may_have_rows && !nesting.parentheses && is(reader, &token, "values")) {
			int rows = read_insert_head(reader, &default_values) && !default_values
			               ? only_rows_follow(reader, err)
			               : 0;

			if (rows) {
				reader->state = BEFORE_ROW;
				return rows < 0 ? -1 : 0;
			}
			may_have_rows = false;
		}
		if (td_lexer_next_code(&reader->lexer, &token, err))
			return -1;
	}
	if (default_values) {
		item->kind = TD_ITEM_ROW;
		item->text = item->copy = "";
		item->len = 0;
		item->literal = true;
		return 1;
	}
	if (is(reader, first, "copy"))
		return start_copy(reader, err);
	return finish_statement(reader, first, end, item, err);
}

static int read_values(td_reader *reader, td_item *item, tdata_error *err)
{
	td_lexer *lexer = &reader->lexer;
	bool after_row = reader->state == AFTER_ROW;
	td_token token;
	int symbol;

	if (td_lexer_next_code(lexer, &token, err))
		return -1;
	if (token.kind == TD_TOKEN_END)
		return td_lexer_cut_off(lexer, reader->head_line, "statement", err);
	symbol = symbol_of(reader, &token);
	/* Deleting a table's first or only line leaves a comma too many, or no rows; let that pass. */
	if (symbol == ',' || symbol == ';') {
		reader->state = symbol == ',' ? BEFORE_ROW : BETWEEN_STATEMENTS;
		return 0;
	}
	if (after_row || symbol != '(') {
		td_lexer_fail(lexer, token.line, err, "expected %s in the rows of %s",
		              after_row ? "a comma or a semicolon" : "a row", reader->head.table);
		if (is(reader, &token, "on") || is(reader, &token, "returning"))
			return td_hint(err, "An INSERT with such a clause may be up to %s long; split it.",
			               td_format_size(LOOK_AHEAD).text);
		return td_hint(err, "Rows stand in parentheses, with a comma between two of them and a "
		                    "semicolon after the last.");
	}
	reader->state = AFTER_ROW;
	if (reader->skims && (item->cell_count = skip_plain_row(reader, &token))) {
		item->kind = TD_ITEM_ROW;
		item->line = token.line;
		item->text = lexer->window.data + token.start;
		item->len = lexer->at.offset - token.start;
		item->plain = true;
		return 1;
	}
	return td_row_from_values(lexer, &token, &reader->row, item, err) ? -1 : 1;
}

static int read_copy(td_reader *reader, td_item *item, tdata_error *err)
{
	const char *text;
	td_token line;
	size_t len;

	if (td_lexer_rest_of_line(&reader->lexer, &line, err))
		return -1;
	if (line.kind == TD_TOKEN_END)
		return td_lexer_cut_off(&reader->lexer, reader->head_line, "COPY block", err);
	text = reader->lexer.window.data + line.start;
	len = line.end - line.start;
	len -= len && text[len - 1] == '\r'; /* COPY writes a CR in a value as \r */
	if (len == 2 && !memcmp(text, "\\.", 2)) {
		reader->state = BETWEEN_STATEMENTS;
		return 0;
	}
	if (*text == '<' && td_is_conflict_marker(text) && !memchr(text, '\t', len))
		return td_lexer_conflict(&reader->lexer, line.line, err);
	item->line = line.line;
	return td_row_from_copy(text, len, &reader->row, item, err) ? -1 : 1;
}

static int check_row(const td_reader *reader, const td_item *item, tdata_error *err)
{
	size_t columns = reader->head.columns.count;

	if (td_pool_check(&reader->head_pool, err))
		return -1;
	if (!columns || columns == item->cell_count)
		return 1;
	td_lexer_fail(&reader->lexer, item->line, err,
	              "this row of %s has %zu value%s for %zu column%s", reader->head.table,
	              item->cell_count, td_plural(item->cell_count), columns, td_plural(columns));
	return td_hint(err, "The columns are named on line %ld.", reader->head_line);
}

static int read_between(td_reader *reader, const td_token *token, td_item *item, tdata_error *err)
{
	item->line = token->line;
	item->text = reader->lexer.window.data + token->start;
	item->len = token->end - token->start;
	if (token->kind == TD_TOKEN_COMMENT)
		return 1;
	if (token->kind != TD_TOKEN_COMMAND)
		return symbol_of(reader, token) == ';' ? 0 : read_statement(reader, token, item, err);
	/* These only keep psql from running other commands, which we never do. */
	if (td_starts_with(item->text, "\\restrict ") || td_starts_with(item->text, "\\unrestrict "))
		return 0;
	return td_lexer_refuse_command(&reader->lexer, token, err);
}

int td_reader_next(td_reader *reader, td_item *item, tdata_error *err)
{
	int found = 0;
	td_token token;

	while (!found) {
		*item = (td_item){.head = &reader->head};
		td_lexer_discard(&reader->lexer);
		if (reader->state == IN_COPY)
			found = read_copy(reader, item, err);
		else if (reader->state != BETWEEN_STATEMENTS)
			found = read_values(reader, item, err);
		else if (td_lexer_next(&reader->lexer, &token, err) ||
		         td_frame_check(&reader->frame, &reader->lexer, &token, err))
			return -1;
		else if (token.kind == TD_TOKEN_END)
			return 0;
		else
			found = read_between(reader, &token, item, err);
	}
	return found > 0 && item->kind == TD_ITEM_ROW ? check_row(reader, item, err) : found;
}

int td_read_items(td_source *source, td_item_fn handler, void *context, uint64_t *hash,
                  tdata_error *err)
{
	td_reader *reader = td_reader_open(source, err);
	int status = reader ? 1 : -1;
	td_item item;

	if (reader && !hash)
		td_source_skip_hash(source);
	while (status > 0 && (status = td_reader_next(reader, &item, err)) > 0)
		if (handler(&item, context, err))
			status = -1;
	if (!status && hash)
		*hash = td_source_hash(td_reader_source(reader));
	td_reader_close(reader);
	return status;
}

bool td_item_is_comment(const td_item *item, const char *comment)
{
	size_t len = item->len;

	while (item->kind == TD_ITEM_COMMENT && td_is_space(item->text[len - 1]))
		len--;
	return item->kind == TD_ITEM_COMMENT && len == strlen(comment) &&
	       !memcmp(item->text, comment, len);
}

bool td_states_format(const td_item *item)
{
	return td_item_is_comment(item, TD_FORMAT_LINE) || td_item_is_comment(item, TD_END_PROMISE);
}

bool td_is_owner_change(const td_item *item)
{
	return item->kind == TD_ITEM_STATEMENT && item->statement.kind == TD_SQL_OWNER &&
	       td_token_is(item->tokens.text, item->tokens.next, "alter");
}
