#include "load/older_server.h"

struct putting {
	const td_item *item;
	td_pool *pool;
	char *text;        /* a copy of the statement, once something is blanked */
	td_list following; /* statements */
};

static void blank(struct putting *putting, const td_token *first, const td_token *last)
{
	const td_item *item = putting->item;
	size_t start = item->tokens.next->start;

	if (!putting->text && (putting->text = td_pool_array(putting->pool, item->len + 1, 1)))
		memcpy(putting->text, item->text, item->len);
	for (size_t i = first->start - start; putting->text && i < last->end - start; i++)
		if (putting->text[i] != '\n')
			putting->text[i] = ' ';
}

static bool is_comma(const td_tokens *tokens, const td_token *token)
{
	return token < tokens->end && td_token_is_symbol(tokens->text, token, ',');
}

/* Takes the tokens from `first` up to the cursor out of their list. */
static void blank_entry(struct putting *putting, const td_token *first, const td_tokens *tokens)
{
	const td_token *comma = first - 1;

	if (is_comma(tokens, tokens->next)) {
		blank(putting, first, tokens->next);
		return;
	}
	while (putting->text && putting->text[comma->start - putting->item->tokens.next->start] == ' ')
		comma--;
	blank(putting, is_comma(tokens, comma) ? comma : first, tokens->next - 1);
}

/* Returns false if that was all that it granted. */
static bool drop_maintain(struct putting *putting, td_tokens tokens)
{
	const td_token *first;

	if (td_tokens_accept(&tokens, "alter default privileges"))
		while (tokens.next < tokens.end && !td_token_is(tokens.text, tokens.next, "grant") &&
		       !td_token_is(tokens.text, tokens.next, "revoke"))
			tokens.next++;
	if (!td_tokens_accept(&tokens, "grant") && !td_tokens_accept(&tokens, "revoke"))
		return true;
	if (td_tokens_accept(&tokens, "maintain on"))
		return false;
	while ((first = tokens.next) < tokens.end && !td_tokens_accept(&tokens, "on")) {
		if (td_tokens_accept(&tokens, "maintain") &&
		    (is_comma(&tokens, first - 1) || is_comma(&tokens, tokens.next)))
			blank_entry(putting, first, &tokens);
		tokens.next = first + 1;
	}
	return true;
}

static const char *text_of(td_pool *pool, const td_tokens *tokens, const td_token *first)
{
	return td_pool_strndup(pool, tokens->text + first->start, tokens->next[-1].end - first->start);
}

/* A table's "[CONSTRAINT name] NOT NULL column", for a column that it inherits. */
static void move_not_nulls(struct putting *putting, td_tokens tokens)
{
	const td_token *first;
	const char *schema, *table;
	td_pool *pool = putting->pool;

	if (!td_tokens_accept(&tokens, "create table") &&
	    !td_tokens_accept(&tokens, "create unlogged table") &&
	    !td_tokens_accept(&tokens, "create foreign table"))
		return;
	first = tokens.next;
	if (!td_tokens_qualified(&tokens, pool, &schema, &table))
		return;
	table = text_of(pool, &tokens, first);
	for (int depth = 0; tokens.next < tokens.end; tokens.next = first) {
		const td_token *before = tokens.next++, *column;
		bool opens = td_token_is_symbol(tokens.text, before, '(');

		first = tokens.next;
		depth += opens - td_token_is_symbol(tokens.text, before, ')');
		if (depth != 1 || !(opens || is_comma(&tokens, before)) ||
		    (td_tokens_accept(&tokens, "constraint") && !td_tokens_name(&tokens, pool)) ||
		    !td_tokens_accept(&tokens, "not null"))
			continue;
		column = tokens.next;
		if (!td_tokens_name(&tokens, pool))
			continue;
		td_list_add(pool, &putting->following,
		            td_pool_printf(pool, "ALTER TABLE ONLY %s ALTER COLUMN %s SET NOT NULL", table,
		                           text_of(pool, &tokens, column)));
		blank_entry(putting, first, &tokens);
	}
}

/* Before version 15, every sequence is logged. */
static void drop_sequence_logging(struct putting *putting, td_tokens tokens)
{
	const char *schema, *name;

	if (td_tokens_accept(&tokens, "create unlogged sequence"))
		blank(putting, tokens.next - 2, tokens.next - 2);
	else if (td_tokens_accept(&tokens, "alter") &&
	         td_tokens_find(&tokens, "as identity ( sequence name") &&
	         td_tokens_qualified(&tokens, putting->pool, &schema, &name) &&
	         (td_tokens_accept(&tokens, "logged") || td_tokens_accept(&tokens, "unlogged")))
		blank(putting, tokens.next - 1, tokens.next - 1);
}

static void drop_multirange(struct putting *putting, td_tokens tokens)
{
	const char *schema, *name;
	const td_token *first;

	if (!td_tokens_accept(&tokens, "create type") ||
	    !td_tokens_find(&tokens, "multirange_type_name ="))
		return;
	first = tokens.next - 2;
	if (td_tokens_qualified(&tokens, putting->pool, &schema, &name))
		blank_entry(putting, first, &tokens);
}

bool td_put_for_older_server(td_list *statements, td_pool *pool, const td_item *item, int major)
{
	struct putting putting = {item, pool};

	if (item->kind != TD_ITEM_STATEMENT)
		return false;
	if (major < 18)
		move_not_nulls(&putting, item->tokens);
	if (major < 17 && !drop_maintain(&putting, item->tokens))
		return true;
	if (major < 15)
		drop_sequence_logging(&putting, item->tokens);
	if (major < 14)
		drop_multirange(&putting, item->tokens);
	if (putting.text)
		td_list_add(pool, statements, putting.text);
	for (size_t i = 0; i < putting.following.count; i++)
		td_list_add(pool, statements, putting.following.items[i]);
	return putting.text;
}
