#include "format/schema.h"

#include <stdio.h>

#include "base/hash.h"
#include "base/text.h"
#include "format/format.h"

static void add_to_outline(td_schema *schema, const char *statement, size_t len)
{
	const char *newline = memchr(statement, '\n', len);

	schema->outline =
	    td_hash(schema->outline, statement, newline ? (size_t)(newline - statement) : len);
}

static bool creates_cron(td_tokens tokens)
{
	if (!td_tokens_accept(&tokens, "create extension"))
		return false;
	td_tokens_accept(&tokens, "if not exists");
	return td_tokens_accept(&tokens, "pg_cron");
}

struct surveying {
	td_schema *schema;
	size_t items;
	bool in_pg_dump_preamble, in_post_data;
};

static int survey_item(const td_item *item, void *context, tdata_error *err)
{
	static const size_t prefix = sizeof(TD_ENCODING_PREFIX) - 1;
	struct surveying *surveying = context;
	td_schema *schema = surveying->schema;
	td_statement_kind kind = item->statement.kind;

	(void)err;
	if (td_item_is_comment(item, TD_PG_DUMP_START))
		surveying->in_pg_dump_preamble = true;
	if (surveying->in_pg_dump_preamble && item->kind == TD_ITEM_COMMENT &&
	    td_starts_with(item->text, "-- Name: ")) {
		schema->drops_before = surveying->items;
		surveying->in_pg_dump_preamble = false;
	}
	if (td_item_is_comment(item, TD_END_PROMISE))
		schema->by_tdump = true;
	if (item->kind == TD_ITEM_COMMENT && schema->by_tdump &&
	    td_starts_with(item->text, TD_ENCODING_PREFIX))
		snprintf(schema->encoding, sizeof(schema->encoding), "%.*s", (int)(item->len - prefix),
		         item->text + prefix);
	if (item->kind == TD_ITEM_STATEMENT && kind != TD_SQL_SET)
		add_to_outline(schema, item->text, item->len);
	schema->in_our_format |= td_states_format(item);
	if (schema->in_our_format &&
	    (td_is_owner_change(item) ||
	     (item->kind == TD_ITEM_COMMENT && (td_starts_with(item->text, TD_LOCALE_LABEL) ||
	                                        td_starts_with(item->text, TD_SETTING_LABEL)))))
		schema->has_properties = true;
	if (item->kind == TD_ITEM_STATEMENT && creates_cron(item->tokens))
		schema->has_cron = true;
	if (item->kind == TD_ITEM_ROW || kind == TD_SQL_WRITE || kind == TD_SQL_SETVAL ||
	    (item->kind == TD_ITEM_STATEMENT &&
	     td_token_is(item->tokens.text, item->tokens.next, "do")))
		schema->only_defines = false;

	/* pg_dump puts indexes and triggers last; a file written by hand may not. */
	if (item->kind == TD_ITEM_ROW || kind == TD_SQL_PRE_DATA || kind == TD_SQL_WRITE ||
	    kind == TD_SQL_SETVAL)
		surveying->in_post_data = false;
	else if (kind == TD_SQL_POST_DATA)
		surveying->in_post_data = true;
	surveying->items++;
	if (!surveying->in_post_data)
		schema->rows_before = surveying->items;
	return 0;
}

int td_schema_survey(td_source *source, td_schema *schema, tdata_error *err)
{
	struct surveying surveying = {.schema = schema};

	*schema = (td_schema){.outline = TD_HASH_START, .only_defines = true};
	return td_read_items(source, survey_item, &surveying, &schema->hash, err);
}

const char *td_schema_definitions(const td_buf *text)
{
	const char *gap = strstr(td_buf_str(text), "\n\n");

	return gap ? gap + 1 : td_buf_str(text) + text->len;
}
