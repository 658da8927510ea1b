#include "dump/usual_owner.h"

#include "format/reader.h"

/* The word after which a statement of this kind names roles, and the one at which it stops. */
static const struct form {
	const char *start, *before[3], *stop;
} forms[] = {
    {"grant", {"to"}},
    {"revoke", {"from"}},
    {"alter default privileges", {"role", "to", "from"}},
    {"create policy", {"to"}, "("},
    {"create user mapping", {"for"}, "server"},
};

static bool is_any(const td_item *item, const td_token *token, const struct form *form)
{
	for (size_t i = 0; i < TD_COUNT(form->before) && form->before[i]; i++)
		if (td_token_is(item->tokens.text, token, form->before[i]))
			return true;
	return false;
}

static bool names(const td_item *item, const td_token *token, const char *role)
{
	td_buf name = {0};
	bool same =
	    td_token_add_name(&name, item->tokens.text, token) && !strcmp(td_buf_str(&name), role);

	td_buf_free(&name);
	return same;
}

static void add_replaced(td_buf *out, const td_item *item, const struct form *form,
                         const td_properties *properties)
{
	const char *text = item->tokens.text, *copied = item->text;
	bool in_list = false;

	for (const td_token *token = item->tokens.next + 1;
	     token < item->tokens.end && !(form->stop && td_token_is(text, token, form->stop));
	     token++) {
		bool is_role =
		    is_any(item, token - 1, form) || (in_list && td_token_is_symbol(text, token - 1, ','));

		in_list = is_role || (in_list && td_token_is_symbol(text, token, ','));
		if (is_role && names(item, token,
		                     td_token_is(text, token - 1, "role") ? properties->usual_owner
		                                                          : properties->self)) {
			td_buf_add(out, copied, (size_t)(text + token->start - copied));
			td_buf_adds(out, TD_USUAL_OWNER);
			copied = text + token->end;
		}
	}
	td_buf_add(out, copied, (size_t)(item->text + item->len - copied));
}

/* pg_dump 16 began to name the kind of a relation here; ALTER TABLE does for all, on any server. */
static void add_owner_change(td_buf *out, const td_item *item, const char *usual_owner)
{
	td_tokens tokens = item->tokens;
	const td_token *role = tokens.end - 1;

	if (td_tokens_accept(&tokens, "alter view") ||
	    td_tokens_accept(&tokens, "alter materialized view") ||
	    td_tokens_accept(&tokens, "alter sequence") ||
	    td_tokens_accept(&tokens, "alter foreign table"))
		td_buf_adds(out, "ALTER TABLE ");
	td_buf_add(out, tokens.text + tokens.next->start, role->start - tokens.next->start);
	if (names(item, role, usual_owner))
		td_buf_adds(out, TD_USUAL_OWNER);
	else
		td_buf_add(out, tokens.text + role->start, role->end - role->start);
}

bool td_add_with_usual_owner(td_buf *out, const td_item *item, const td_properties *properties)
{
	size_t start = out->len;

	if (td_is_owner_change(item))
		add_owner_change(out, item, properties->usual_owner);
	for (size_t i = 0; i < TD_COUNT(forms); i++)
		if (td_tokens_accept(&(td_tokens){item->tokens.text, item->tokens.next, item->tokens.end},
		                     forms[i].start))
			add_replaced(out, item, &forms[i], properties);
	return out->len != start;
}
