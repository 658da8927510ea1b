#include "pg/broken_rows.h"

#include "base/text.h"
#include "queries.h"

int td_run_queries(PGconn *conn, PGresult *queries, td_buf *out, tdata_error *err)
{
	int broken = queries ? 0 : -1;

	for (int i = 0; broken >= 0 && i < PQntuples(queries); i++) {
		int found = td_query_text(conn, PQgetvalue(queries, i, 0), NULL, "\n", out, err);

		if (found > 0)
			td_buf_addc(out, '\n');
		broken = found < 0 ? -1 : broken + found;
	}
	PQclear(queries);
	td_trim_end(out);
	return broken;
}

int td_find_orphans(PGconn *conn, td_buf *out, tdata_error *err)
{
	return td_run_queries(conn, td_query(conn, err, td_sql_orphans, "all", NULL), out, err);
}

int td_check_keys_of(PGconn *conn, const char *oids, tdata_error *err)
{
	td_buf array = {0}, orphans = {0};
	int found;

	if (!*oids)
		return 0;
	td_buf_addf(&array, "{%s}", oids);
	found = td_buf_check(&array, err) ? -1 : td_ask(conn, td_sql_deferrable_keys, array.data, err);
	if (found > 0)
		td_fail(err, "a table has a deferrable key, which is not checked while triggers are off");
	if (!found &&
	    (found = td_run_queries(conn, td_query(conn, err, td_sql_orphans, array.data, NULL),
	                            &orphans, err)) > 0)
		td_fail(err, "%s", td_buf_str(&orphans));
	td_buf_free(&array);
	td_buf_free(&orphans);
	return found ? -1 : 0;
}
