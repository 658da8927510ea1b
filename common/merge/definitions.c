#include "merge/definitions.h"

#include "base/text.h"
#include "format/quote.h"
#include "format/token.h"

#define INDEX_START "\nCREATE UNIQUE INDEX "

const char *td_find_definition(const td_buf *schema, const td_table *table, td_pool *pool)
{
	const char *head = td_pool_printf(pool, " TABLE %s (\n", table->sql);
	const char *found = *head ? strstr(td_buf_str(schema), head) : NULL;

	return found ? found + strlen(head) - 1 : NULL;
}

const char *td_find_column_type(const char *definition, const char *name, td_pool *pool)
{
	const char *start = td_pool_printf(pool, "\n    %s ", td_identifier(pool, name));

	for (const char *line = definition; line && line[1] != ')'; line = strchr(line + 1, '\n'))
		if (td_starts_with(line, start))
			return line + strlen(start);
	return NULL;
}

const td_buf *td_schema_of(const td_merge *merge, int side)
{
	return merge->schemas[side].len ? &merge->schemas[side] : &merge->checkout_schema;
}

struct parsing {
	td_tokens tokens;
	const td_merged_table *table;
	td_pool *pool;
};

/* With only AND between the terms, parentheses change nothing; nor do casts among text types. */
static void skip_wrapping(td_tokens *tokens)
{
	while (td_tokens_accept(tokens, ")") || td_tokens_accept(tokens, ": : text"))
		;
}

/* The position of the column that comes next, or -1. */
static int read_column(struct parsing *p)
{
	const char *name;

	while (td_tokens_accept(&p->tokens, "("))
		;
	name = td_tokens_name(&p->tokens, p->pool);
	return name ? td_position_of(&p->table->columns, name) : -1;
}

static bool read_index_column(struct parsing *p, td_unique *unique)
{
	bool caseless =
	    td_tokens_accept(&p->tokens, "lower (") || td_tokens_accept(&p->tokens, "upper (");
	int column = read_column(p);

	if (column < 0 || unique->columns.count == 32)
		return false;
	unique->caseless |= (uint32_t)caseless << unique->columns.count;
	unique->columns.positions[unique->columns.count++] = column;
	if (caseless && !td_tokens_accept(&p->tokens, ") : : text )") &&
	    !td_tokens_accept(&p->tokens, ")"))
		return false;
	/* An operator class, or an order. */
	while (!td_token_is(p->tokens.text, p->tokens.next, "collate") &&
	       td_tokens_name(&p->tokens, p->pool))
		;
	return true;
}

static bool read_value(struct parsing *p, td_condition *condition)
{
	const td_token *token = p->tokens.next;
	const char *text = td_tokens_string(&p->tokens, p->pool), *schema, *type;

	if (text) {
		text = td_literal(p->pool, text);
		if (td_tokens_accept(&p->tokens, ": :"))
			td_tokens_qualified(&p->tokens, p->pool, &schema, &type);
	} else if (token->kind == TD_TOKEN_NUMBER || td_token_is(p->tokens.text, token, "true") ||
	           td_token_is(p->tokens.text, token, "false")) {
		text = td_pool_strndup(p->pool, p->tokens.text + token->start, token->end - token->start);
		p->tokens.next++;
	}
	condition->value = (td_span){text, text ? strlen(text) : 0};
	return text && *text;
}

static bool read_condition(struct parsing *p, td_condition *condition)
{
	td_tokens *tokens = &p->tokens;
	bool is_false;

	while (td_tokens_accept(tokens, "("))
		;
	is_false = td_tokens_accept(tokens, "not");
	if ((is_false && td_tokens_accept(tokens, "(")) || (condition->column = read_column(p)) < 0)
		return false;
	skip_wrapping(tokens);
	condition->value = is_false ? (td_span){"false", 5} : (td_span){"true", 4};
	if (td_tokens_accept(tokens, "is null") ||
	    (condition->negated = td_tokens_accept(tokens, "is not null")))
		condition->value = (td_span){"NULL", 4};
	else if ((td_tokens_accept(tokens, "=") || td_tokens_accept(tokens, "is") ||
	          (condition->negated = td_tokens_accept(tokens, "< >"))) &&
	         !read_value(p, condition))
		return false;
	skip_wrapping(tokens);
	return true;
}

/* The tokens end in a semicolon, so there is always a next one. */
static bool read_index(struct parsing *p, td_unique *unique)
{
	td_tokens *tokens = &p->tokens;
	td_list included = {0};

	unique->columns.positions = td_pool_array(p->pool, 32, sizeof(int));
	if (!unique->columns.positions || !td_tokens_accept(tokens, "create unique index") ||
	    !(unique->index = td_tokens_name(tokens, p->pool)) ||
	    !td_tokens_find(tokens, "using btree ("))
		return false;
	do {
		if (!read_index_column(p, unique))
			return false;
	} while (td_tokens_accept(tokens, ","));
	if (!td_tokens_accept(tokens, ")"))
		return false;
	if (td_tokens_accept(tokens, "include"))
		td_tokens_names(tokens, p->pool, &included);
	unique->nulls_equal = td_tokens_accept(tokens, "nulls not distinct");
	if (td_tokens_accept(tokens, "with ("))
		td_tokens_find(tokens, ")");
	for (bool more = td_tokens_accept(tokens, "where"); more;
	     more = td_tokens_accept(tokens, "and"))
		if (unique->condition_count == TD_MOST_CONDITIONS ||
		    !read_condition(p, &unique->conditions[unique->condition_count++]))
			return false;
	/* A plain one is among the table's notes. */
	return td_tokens_accept(tokens, ";") &&
	       (unique->caseless || unique->nulls_equal || unique->condition_count);
}

static void add_index(td_merge *merge, td_merged_table *table, const char *statement, bool is_new)
{
	struct parsing p = {.table = table, .pool = &merge->pool};
	td_unique unique = {.is_new = is_new};
	tdata_error ignored;
	td_buf array = {0};

	if (td_ends_with(statement, ";") && !td_tokenize(statement, &array, &p.tokens, &ignored) &&
	    read_index(&p, &unique))
		TD_PUSH(&table->uniques, unique);
	merge->pool.failed |= table->uniques.failed;
	td_buf_free(&array);
}

static bool has_statement(const td_merge *merge, int side, const char *statement)
{
	return strstr(td_buf_str(td_schema_of(merge, side)), statement);
}

void td_read_unique_indexes(td_merge *merge, td_merged_table *table)
{
	const char *on = td_pool_printf(&merge->pool, " %s USING btree (", table->any->sql);

	for (int side = TD_OURS; *on && side <= TD_THEIRS; side++) {
		const char *schema = td_buf_str(td_schema_of(merge, side));

		for (const char *at = schema; (at = strstr(at, on)); at++) {
			const char *line = at, *statement;
			bool in_other;

			while (line > schema && *line != '\n')
				line--;
			if (!td_starts_with(line, INDEX_START))
				continue;
			statement = td_pool_strndup(&merge->pool, line + 1, strcspn(line + 1, "\n"));
			in_other = has_statement(merge, TD_OTHER(side), statement);
			if (in_other ? side == TD_OURS : !has_statement(merge, TD_BASE, statement))
				add_index(merge, table, statement, !in_other);
		}
	}
}
