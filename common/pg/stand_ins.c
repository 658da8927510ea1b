#include "pg/stand_ins.h"

#include <stdio.h>

#include "base/local.h"
#include "base/text.h"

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

/* All databases share the comment, whatever their encoding, so it is kept to ASCII. */
static void add_text(td_buf *line, const char *text)
{
	td_buf_adds(line, " '");
	for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++)
		td_buf_addf(line, *byte < ' ' || *byte > '~' || strchr("%'\\", *byte) ? "%%%02x" : "%c",
		            *byte);
	td_buf_addc(line, '\'');
}

/* NULL at the end of the line. */
static const char *read_text(const char **line, td_pool *pool)
{
	const char *at = *line, *text;
	td_buf bytes = {0};

	if (!td_starts_with(at, " '"))
		return NULL;
	for (at += 2; *at && *at != '\''; at++) {
		bool is_coded = *at == '%' && td_hex_value(at[1]) >= 0 && td_hex_value(at[2]) >= 0;

		td_buf_addc(&bytes,
		            (char)(is_coded ? td_hex_value(at[1]) * 16 + td_hex_value(at[2]) : *at));
		at += is_coded ? 2 : 0;
	}
	*line = at + (*at == '\'');
	text = td_pool_take(pool, &bytes);
	td_buf_free(&bytes);
	return text;
}

/* The line has the role's OID, and then the pairs. */
static void parse_line(td_stand_ins *record, const char *line)
{
	td_pool *pool = &record->pool;
	const char *loader, *stated, *actual;

	line += strlen(TD_STAND_INS_PREFIX);
	if ((loader = read_text(&line, pool)))
		record->loader = loader;
	while ((stated = read_text(&line, pool)) && (actual = read_text(&line, pool)))
		td_stand_ins_add(record, stated, actual);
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
		add_text(line, item->stated);
		add_text(line, item->actual);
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
