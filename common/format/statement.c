#include "format/statement.h"

#include "base/text.h"

static bool accept_any(td_tokens *tokens, const char *const *phrases)
{
	for (; *phrases; phrases++)
		if (td_tokens_accept(tokens, *phrases))
			return true;
	return false;
}

#define ACCEPT_ANY(tokens, ...) accept_any(tokens, (const char *const[]){__VA_ARGS__, NULL})

static bool at_end(const td_tokens *tokens)
{
	return tokens->next == tokens->end;
}

static const char *text_between(const td_tokens *tokens, const td_token *first,
                                const td_token *last, td_pool *pool)
{
	return td_pool_strndup(pool, tokens->text + first->start, last->end - first->start);
}

static bool read_setting(td_tokens tokens, td_pool *pool, td_statement *out)
{
	bool reset = td_tokens_accept(&tokens, "reset");
	const char *prefix = NULL;

	if (!reset && !td_tokens_accept(&tokens, "set"))
		return false;
	ACCEPT_ANY(&tokens, "session", "local");
	if (td_tokens_accept(&tokens, "time zone"))
		out->name = "timezone";
	else if (td_tokens_accept(&tokens, "names"))
		out->name = "client_encoding";
	else if (td_tokens_accept(&tokens, "schema"))
		out->name = "search_path";
	else if (!td_tokens_qualified(&tokens, pool, &prefix, &out->name) ||
	         !(reset || ACCEPT_ANY(&tokens, "=", "to") || !strcmp(out->name, "role")))
		return false;
	if (prefix)
		out->name = td_pool_printf(pool, "%s.%s", prefix, out->name);
	if (reset || td_tokens_accept(&tokens, "default"))
		return at_end(&tokens);
	if (!at_end(&tokens))
		out->value = text_between(&tokens, tokens.next, tokens.end - 1, pool);
	return out->value;
}

static bool accept_call(td_tokens *tokens, const char *function)
{
	if (!td_tokens_accept(tokens, "select"))
		return false;
	td_tokens_accept(tokens, "pg_catalog .");
	return td_tokens_accept(tokens, function) && td_tokens_accept(tokens, "(");
}

static bool read_set_config(td_tokens tokens, td_pool *pool, td_statement *out)
{
	const td_token *value;

	if (!accept_call(&tokens, "set_config") || !(out->name = td_tokens_string(&tokens, pool)) ||
	    !td_tokens_accept(&tokens, ","))
		return false;
	value = tokens.next;
	if (!td_tokens_string(&tokens, pool) || !ACCEPT_ANY(&tokens, ", false )", ", true )"))
		return false;
	out->value = text_between(&tokens, value, value, pool);
	out->whole_value = true;
	return at_end(&tokens);
}

static bool read_regclass(const char *text, td_pool *pool, td_statement *out)
{
	td_buf array = {0};
	tdata_error ignored;
	td_tokens tokens;
	bool read = text && !td_tokenize(text, &array, &tokens, &ignored) &&
	            td_tokens_qualified(&tokens, pool, &out->schema, &out->name) && at_end(&tokens);

	td_buf_free(&array);
	return read;
}

static bool read_setval(td_tokens tokens, td_pool *pool, td_statement *out)
{
	const td_token *number;
	bool negative, called;

	if (!accept_call(&tokens, "setval") ||
	    !read_regclass(td_tokens_string(&tokens, pool), pool, out) ||
	    !td_tokens_accept(&tokens, ","))
		return false;
	negative = td_tokens_accept(&tokens, "-");
	if (at_end(&tokens) || tokens.next->kind != TD_TOKEN_NUMBER)
		return false;
	number = tokens.next++;
	called = ACCEPT_ANY(&tokens, ", true )", ")");
	out->value =
	    td_pool_printf(pool, "%s%s, %s", negative ? "-" : "",
	                   text_between(&tokens, number, number, pool), called ? "true" : "false");
	return (called || td_tokens_accept(&tokens, ", false )")) && at_end(&tokens);
}

static bool read_refresh(td_tokens tokens, td_pool *pool, td_statement *out)
{
	if (!td_tokens_accept(&tokens, "refresh materialized view") ||
	    !td_tokens_qualified(&tokens, pool, &out->schema, &out->name))
		return false;
	td_tokens_accept(&tokens, "with data");
	return at_end(&tokens);
}

/* Only the form that pg_dump writes: one action, the last in the statement. */
static bool changes_only_owner(td_tokens tokens)
{
	int depth = 0;

	for (; !td_tokens_accept(&tokens, "owner to"); tokens.next++) {
		if (at_end(&tokens) || td_token_is(tokens.text, tokens.next, "rename") ||
		    (!depth && td_token_is_symbol(tokens.text, tokens.next, ',')))
			return false;
		depth += td_token_is_symbol(tokens.text, tokens.next, '(') -
		         td_token_is_symbol(tokens.text, tokens.next, ')');
	}
	return tokens.next + 1 == tokens.end;
}

static bool sets_only_stamp(td_tokens tokens)
{
	return td_tokens_find(&tokens, "set ( pg_attver =") && tokens.next + 2 == tokens.end;
}

static td_statement_kind classify_alter(td_tokens tokens, td_pool *pool)
{
	const char *schema, *name;

	if (changes_only_owner(tokens))
		return TD_SQL_OWNER;
	if (sets_only_stamp(tokens))
		return TD_SQL_COLUMN_STAMP;
	if (td_tokens_accept(&tokens, "domain"))
		return td_tokens_find(&tokens, "not valid") ? TD_SQL_POST_DATA : TD_SQL_PRE_DATA;
	if (ACCEPT_ANY(&tokens, "type", "sequence"))
		return TD_SQL_PRE_DATA;
	if (!td_tokens_accept(&tokens, "table"))
		return TD_SQL_OTHER;
	td_tokens_accept(&tokens, "only");
	if (!td_tokens_qualified(&tokens, pool, &schema, &name))
		return TD_SQL_PRE_DATA;
	if (ACCEPT_ANY(&tokens, "add constraint", "enable", "disable", "cluster on",
	               "replica identity"))
		return td_tokens_find(&tokens, ", add") ? TD_SQL_PRE_DATA : TD_SQL_POST_DATA;
	return TD_SQL_PRE_DATA;
}

static td_statement_kind classify_plain(td_tokens tokens, td_pool *pool)
{
	if (td_tokens_accept(&tokens, "alter"))
		return classify_alter(tokens, pool);
	if (td_tokens_accept(&tokens, "create")) {
		if (ACCEPT_ANY(&tokens, "index", "unique index", "trigger", "constraint trigger", "rule",
		               "policy", "event trigger"))
			return TD_SQL_POST_DATA;
		return ACCEPT_ANY(&tokens, "table", "unlogged", "sequence", "extension") ? TD_SQL_PRE_DATA
		                                                                         : TD_SQL_OTHER;
	}
	if (ACCEPT_ANY(&tokens, "do", "drop"))
		return TD_SQL_PRE_DATA;
	if (ACCEPT_ANY(&tokens, "insert", "update", "delete", "select", "with"))
		return TD_SQL_WRITE;
	if (ACCEPT_ANY(&tokens, "begin", "start transaction", "commit", "end"))
		return TD_SQL_TRANSACTION;
	if (ACCEPT_ANY(&tokens, "rollback", "abort", "prepare transaction"))
		return td_tokens_find(&tokens, "to") ? TD_SQL_OTHER : TD_SQL_ROLLBACK;
	if (ACCEPT_ANY(&tokens, "set session authorization", "reset session authorization"))
		return TD_SQL_OWNER;
	if (td_tokens_accept(&tokens, "comment on extension"))
		return TD_SQL_EXTENSION_COMMENT;
	return TD_SQL_OTHER;
}

td_statement td_classify(td_tokens tokens, td_pool *pool)
{
	static const struct {
		td_statement_kind kind;
		bool (*read)(td_tokens, td_pool *, td_statement *);
	} forms[] = {{TD_SQL_SET, read_setting},
	             {TD_SQL_SET, read_set_config},
	             {TD_SQL_SETVAL, read_setval},
	             {TD_SQL_REFRESH, read_refresh}};

	for (size_t i = 0; i < TD_COUNT(forms); i++) {
		td_statement statement = {.kind = forms[i].kind};

		if (forms[i].read(tokens, pool, &statement))
			return statement;
	}
	return (td_statement){.kind = classify_plain(tokens, pool)};
}

bool td_sets_to(const td_statement *statement, const char *word)
{
	const char *value = statement->value;

	if (!value)
		return false;
	value += *value == '\'';
	for (; *word && td_lower(*value) == td_lower(*word); word++)
		value++;
	return !*word && (!*value || !strcmp(value, "'"));
}
