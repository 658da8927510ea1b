#include "dump/schema_file.h"

#include "base/text.h"
#include "dump/stable_sql.h"
#include "dump/usual_owner.h"
#include "format/format.h"

/* What pg_dump 15 and later say of the public schema as servers before 15 create it. */
#define OLD_PUBLIC_REVOKE "REVOKE USAGE ON SCHEMA public FROM PUBLIC"
#define OLD_PUBLIC_GRANT "GRANT ALL ON SCHEMA public TO PUBLIC"

struct writing {
	td_schema_text *schema;
	const td_properties *properties;
	td_buf statement;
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
	if (writing->holding_revoke)
		td_buf_adds(&writing->schema->text, "\n" OLD_PUBLIC_REVOKE ";\n");
	writing->holding_revoke = false;
}

/* Who owns the public schema of a new database depends on the server's version. */
static bool is_first_owner_of_public(const td_item *item, const td_properties *properties)
{
	td_tokens tokens = item->tokens;
	td_pool pool = {0};
	const char *role = td_tokens_accept(&tokens, "alter schema public owner to")
	                       ? td_tokens_name(&tokens, &pool)
	                       : NULL;
	bool is_first =
	    role && (!strcmp(role, properties->first_role) || !strcmp(role, "pg_database_owner"));

	td_pool_free(&pool);
	return is_first;
}

static int add_stable(const td_item *item, void *out, tdata_error *err)
{
	return td_add_stable_sql(out, item, err);
}

/* Leaves `writing->statement` empty if there is nothing to say. */
static int spell(struct writing *writing, const td_item *item, tdata_error *err)
{
	const td_properties *properties = writing->properties;
	td_buf *out = &writing->statement, renamed = {0};
	const char *stated;
	int status;

	td_buf_reset(out);
	if (is_first_owner_of_public(item, properties))
		return 0;
	if (!td_add_with_usual_owner(&renamed, item, properties))
		return td_buf_check(&renamed, err) ? -1 : td_add_stable_sql(out, item, err);
	if (!td_is_owner_change(item)) {
		td_buf_addc(&renamed, ';');
		status =
		    td_read_items(td_source_from_memory(renamed.data, renamed.len, "pg_dump's output", err),
		                  add_stable, out, NULL, err);
	} else {
		stated = td_stand_ins_find(&properties->stand_ins, renamed.data);
		if (stated || !td_ends_with(renamed.data, " " TD_USUAL_OWNER))
			td_buf_adds(out, stated ? stated : renamed.data);
		status = 0;
	}
	td_buf_free(&renamed);
	return status;
}

static int write_item(struct writing *writing, const td_item *item, tdata_error *err)
{
	td_tokens tokens = item->tokens;

	if (item->kind == TD_ITEM_ROW)
		return td_fail(err, "pg_dump wrote rows where only the schema was asked for");
	if (item->kind == TD_ITEM_COMMENT || item->statement.kind == TD_SQL_COLUMN_STAMP ||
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
	if (spell(writing, item, err) || td_buf_check(&writing->statement, err))
		return -1;
	if (writing->statement.len)
		td_buf_addf(&writing->schema->text, "\n%s;\n", writing->statement.data);
	return 0;
}

void td_schema_write_start(td_buf *out, const td_properties *properties)
{
	const char *encoding = properties->database.encoding;

	td_buf_adds(out, TD_FORMAT_LINE "\n" TD_END_PROMISE "\n");
	if (strcmp(encoding, "UTF8") != 0)
		td_buf_addf(out, TD_ENCODING_PREFIX "%s\n", encoding);
	for (size_t i = 0; i < properties->header.count; i++)
		td_buf_addf(out, "%s\n", properties->header.items[i]);
	td_buf_addf(out,
	            "SET client_encoding = '%s';\n"
	            "SET standard_conforming_strings = on;\n"
	            "SET check_function_bodies = false;\n"
	            "SET lc_monetary = 'C';\n"
	            "SET xmloption = content;\n"
	            "SET search_path = '';\n",
	            strcmp(encoding, "SQL_ASCII") ? "UTF8" : "SQL_ASCII");
}

static bool has_secret_setting(const td_list *header)
{
	static const char *const words[] = {"secret", "password", "token", "key"};

	for (size_t i = 0; i < header->count; i++) {
		for (size_t j = 0; j < TD_COUNT(words); j++) {
			const char *word = strstr(header->items[i], words[j]);

			if (word && word < strchr(header->items[i], '\''))
				return true;
		}
	}
	return false;
}

int td_schema_write(td_schema_text *schema, td_source *pg_dump_output,
                    const td_properties *properties, tdata_error *err)
{
	td_reader *reader = td_reader_open(pg_dump_output, err);
	struct writing writing = {schema, properties};
	int status;
	td_item item;

	if (!reader)
		return -1;
	td_reader_trust(reader);
	schema->has_passwords = has_secret_setting(&properties->header);
	td_schema_write_start(&schema->text, properties);
	while ((status = td_reader_next(reader, &item, err)) > 0 &&
	       !(status = write_item(&writing, &item, err)))
		;
	td_reader_close(reader);
	td_buf_free(&writing.statement);
	release_revoke(&writing);
	TD_EACH (const td_stand_in, left_out, &properties->stand_ins.items)
		if (td_is_left_out_statement(left_out))
			td_buf_addf(&schema->text, "\n%s;\n", left_out->stated);
	td_buf_adds(&schema->text, TD_SCHEMA_END);
	return status ? -1 : td_buf_check(&schema->text, err);
}
