#include "dump/schema_file.h"

#include <stdio.h>

#include "base/hash.h"
#include "dump/stable_sql.h"
#include "format/format.h"

/* What pg_dump 15 and later say of the public schema as servers before 15 create it. */
#define OLD_PUBLIC_REVOKE "REVOKE USAGE ON SCHEMA public FROM PUBLIC"
#define OLD_PUBLIC_GRANT "GRANT ALL ON SCHEMA public TO PUBLIC"

struct writing {
	td_sink *sink;
	td_schema *schema;
	bool other_access_method;
	bool holding_revoke;
};

static bool reads(const td_item *item, const char *text)
{
	return item->len == strlen(text) && !memcmp(item->text, text, item->len);
}

/* Our preamble stands in for pg_dump's, which grows with each version. */
static bool keeps_setting(struct writing *writing, const td_statement *set)
{
	bool was_other = writing->other_access_method;

	if (strcmp(set->name, "default_table_access_method") != 0)
		return false;
	writing->other_access_method = !td_sets_to(set, "heap");
	return was_other || writing->other_access_method;
}

static void release_revoke(struct writing *writing)
{
	if (writing->holding_revoke) {
		td_buf_adds(&writing->sink->pending, "\n" OLD_PUBLIC_REVOKE ";\n");
		td_schema_outline(writing->schema, OLD_PUBLIC_REVOKE, strlen(OLD_PUBLIC_REVOKE));
	}
	writing->holding_revoke = false;
}

static int write_item(struct writing *writing, const td_item *item, tdata_error *err)
{
	td_buf *out = &writing->sink->pending;
	td_tokens tokens = item->tokens;
	size_t start;

	if (item->kind == TD_ITEM_ROW)
		return td_fail(err, "pg_dump wrote rows where only the schema was asked for");
	if (item->kind == TD_ITEM_COMMENT || item->statement.kind == TD_SQL_COLUMN_STAMP ||
	    (item->statement.kind == TD_SQL_OWNER && td_tokens_accept(&tokens, "alter")) ||
	    (item->statement.kind == TD_SQL_SET && !keeps_setting(writing, &item->statement)))
		return 0;
	if (writing->holding_revoke && reads(item, OLD_PUBLIC_GRANT)) {
		writing->holding_revoke = false;
		return 0;
	}
	release_revoke(writing);
	writing->holding_revoke = reads(item, OLD_PUBLIC_REVOKE);
	if (writing->holding_revoke)
		return 0;
	if (td_tokens_accept(&tokens, "create user mapping") && td_tokens_find(&tokens, "password"))
		writing->schema->has_passwords = true;
	td_buf_addc(out, '\n');
	start = out->len;
	if (td_add_stable_sql(out, item, err) || td_buf_check(out, err))
		return -1;
	if (item->statement.kind != TD_SQL_SET)
		td_schema_outline(writing->schema, out->data + start, out->len - start);
	td_buf_adds(out, ";\n");
	return td_sink_drain(writing->sink, err);
}

static void write_start(td_buf *out, const char *encoding)
{
	td_buf_adds(out, TD_FORMAT_LINE "\n" TD_END_PROMISE "\n");
	if (*encoding)
		td_buf_addf(out, TD_ENCODING_PREFIX "%s\n", encoding);
	td_buf_addf(out,
	            "SET client_encoding = '%s';\n"
	            "SET standard_conforming_strings = on;\n"
	            "SET check_function_bodies = false;\n"
	            "SET lc_monetary = 'C';\n"
	            "SET xmloption = content;\n"
	            "SET search_path = '';\n",
	            strcmp(encoding, "SQL_ASCII") ? "UTF8" : "SQL_ASCII");
}

int td_schema_write(td_source *pg_dump_output, const char *encoding, td_sink *sink,
                    td_schema *schema, tdata_error *err)
{
	td_reader *reader = td_reader_open(pg_dump_output, err);
	struct writing writing = {.sink = sink, .schema = schema};
	int status;
	td_item item;

	if (!reader)
		return -1;
	td_reader_trust(reader);
	*schema = (td_schema){.outline = TD_HASH_START, .by_tdump = true};
	if (strcmp(encoding, "UTF8") != 0)
		snprintf(schema->encoding, sizeof(schema->encoding), "%s", encoding);
	write_start(&sink->pending, schema->encoding);
	while ((status = td_reader_next(reader, &item, err)) > 0 &&
	       !(status = write_item(&writing, &item, err)))
		;
	td_reader_close(reader);
	release_revoke(&writing);
	td_buf_adds(&sink->pending, TD_SCHEMA_END);
	if (status || td_sink_finish(sink, err))
		return -1;
	schema->hash = sink->hash;
	return 0;
}
