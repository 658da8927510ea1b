#include "support/writes.h"

static const char writes_query[] =
    "SELECT format(form, c.oid::regclass, columns, one, number) FROM pg_class AS c,"
    "LATERAL (SELECT string_agg(quote_ident(attname), ', ') AS columns, max(quote_ident(attname)) "
    "AS one,"
    "                min(quote_ident(attname)) FILTER (WHERE atttypid IN (20, 21, 23)) AS number"
    "         FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND "
    "attgenerated = '') AS a,"
    "unnest(ARRAY['DELETE FROM %1$s WHERE ctid IN (SELECT ctid FROM %1$s OFFSET 1 LIMIT 2)',"
    "  'UPDATE %1$s SET %3$s = (SELECT %3$s FROM %1$s LIMIT 1) WHERE ctid IN (SELECT ctid FROM "
    "%1$s OFFSET 1 LIMIT 3)',"
    "  'UPDATE %1$s SET %4$s = %4$s + 20000 WHERE ctid IN (SELECT ctid FROM %1$s LIMIT 2)',"
    "  'INSERT INTO %1$s (%2$s) OVERRIDING SYSTEM VALUE SELECT %2$s FROM %1$s LIMIT 1',"
    "  'INSERT INTO %1$s DEFAULT VALUES', 'TRUNCATE %1$s CASCADE']) AS form "
    "WHERE relkind IN ('r', 'p') AND c.oid >= 16384 AND relnamespace::regnamespace::text <> "
    "'tdata' "
    "UNION ALL SELECT format(form, oid::regclass) FROM pg_class, "
    "unnest(ARRAY['SELECT nextval(%L)', 'SELECT setval(%L, 77, false)']) AS form WHERE relkind = "
    "'S' ORDER BY 1";

PGresult *list_writes(PGconn *conn)
{
	PGresult *writes = PQexec(conn, writes_query);

	cr_assert_gt(PQntuples(writes), 0, "%s", PQerrorMessage(conn));
	return writes;
}

bool try_write(PGconn *conn, const char *statement)
{
	bool nested = PQtransactionStatus(conn) != PQTRANS_IDLE;
	PGresult *result;
	bool done;

	if (nested)
		query(conn, "SAVEPOINT w");
	result = PQexec(conn, statement);
	done = PQresultStatus(result) != PGRES_FATAL_ERROR;
	PQclear(result);
	if (nested)
		query(conn, done ? "RELEASE w" : "ROLLBACK TO w; RELEASE w");
	return done;
}
