#include "pg/stand_ins.h"

#include <stdio.h>

#include "base/local.h"
#include "base/text.h"
#include "format/quote.h"
#include "format/token.h"

void td_stand_ins_free(td_stand_ins *record)
{
	td_pool_free(&record->pool);
	td_buf_free(&record->items);
}

void td_stand_ins_add(td_stand_ins *record, const char *stated, const char *actual)
{
	td_stand_in item = {td_pool_strdup(&record->pool, stated),
	                    td_pool_strdup(&record->pool, actual)};

	TD_PUSH(&record->items, item);
	record->pool.failed |= record->items.failed;
}

const char *td_stand_ins_find(const td_stand_ins *record, const char *actual)
{
	TD_EACH (const td_stand_in, item, &record->items)
		if (!strcmp(item->actual, actual))
			return item->stated;
	return NULL;
}

static td_short_text local_name(const td_database *database)
{
	td_short_text name;

	snprintf(name.text, sizeof(name.text), "stand-ins-%u", database->oid);
	return name;
}

/* The line is SQL strings: the role's OID, and then the pairs. */
static void parse_line(td_stand_ins *record, const char *line)
{
	td_pool *pool = &record->pool;
	const char *loader, *stated, *actual;
	td_buf array = {0};
	tdata_error ignored;
	td_tokens tokens;

	line += strlen(TD_STAND_INS_PREFIX);
	if (!td_tokenize(td_pool_strndup(pool, line, strcspn(line, "\n")), &array, &tokens, &ignored) &&
	    (loader = td_tokens_string(&tokens, pool))) {
		record->loader = loader;
		while ((stated = td_tokens_string(&tokens, pool)) &&
		       (actual = td_tokens_string(&tokens, pool)))
			td_stand_ins_add(record, stated, actual);
	}
	td_buf_free(&array);
}

int td_stand_ins_read(td_stand_ins *record, const td_database *database, const char *root,
                      tdata_error *err)
{
	const char *line = td_comment_line(database->comment, TD_STAND_INS_PREFIX);
	td_buf local = {0};

	record->loader = "";
	if (!line && root && td_local_read(root, local_name(database).text, &local, err) > 0)
		line = td_comment_line(td_buf_str(&local), TD_STAND_INS_PREFIX);
	if (line)
		parse_line(record, line);
	td_buf_free(&local);
	return td_pool_check(&record->pool, err);
}

static int format_line(td_buf *line, const td_stand_ins *record, PGconn *conn, tdata_error *err)
{
	td_buf_adds(line, TD_STAND_INS_PREFIX " '");
	if (td_query_text(conn, "SELECT oid FROM pg_catalog.pg_roles WHERE rolname = current_user",
	                  NULL, "", line, err) < 0)
		return -1;
	td_buf_addc(line, '\'');
	TD_EACH (const td_stand_in, item, &record->items) {
		td_buf_addc(line, ' ');
		td_add_literal(line, item->stated);
		td_buf_addc(line, ' ');
		td_add_literal(line, item->actual);
	}
	return td_pool_check(&record->pool, err) ? -1 : td_buf_check(line, err);
}

int td_stand_ins_write(const td_stand_ins *record, PGconn *conn, const td_database *database,
                       const char *root, tdata_error *err)
{
	td_buf line = {0}, comment = {0};
	int is_ours =
	    format_line(&line, record, conn, err)
	        ? -1
	        : td_ask(conn,
	                 "SELECT pg_catalog.pg_has_role(datdba, 'USAGE') FROM pg_catalog.pg_database "
	                 "WHERE datname = pg_catalog.current_database()",
	                 NULL, err);
	int status;

	td_comment_with_line(&comment, database->comment, TD_STAND_INS_PREFIX, td_buf_str(&line));
	status = is_ours < 0 ? -1
	         : is_ours   ? td_database_comment(conn, PQdb(conn), &comment, err)
	                     : td_local_write(root, local_name(database).text, &line, err);
	td_buf_free(&line);
	td_buf_free(&comment);
	return status;
}
