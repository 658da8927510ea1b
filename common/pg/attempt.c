#include "pg/attempt.h"

int td_attempt(PGconn *conn, const char *sql, tdata_error *err)
{
	bool nested = PQtransactionStatus(conn) != PQTRANS_IDLE;

	if (!td_execf(conn, err, nested ? "SAVEPOINT attempt; %s; RELEASE attempt" : "%s", sql))
		return 0;
	return !err->sqlstate[0] ||
	               (nested && td_exec(conn, "ROLLBACK TO attempt; RELEASE attempt", err))
	           ? -1
	           : 1;
}
