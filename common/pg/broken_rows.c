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
	return td_run_queries(conn, td_query(conn, err, td_sql_orphans, NULL), out, err);
}
