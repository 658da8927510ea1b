#include "setup/verify_sequences.h"

#include "queries.h"

struct search {
	td_verifier *verifier;
	td_pool pool;
	td_list reported;
};

/* Only a warning: rows with ids of their own harm no application that adds none beside them. */
static void report(struct search *search, const PGresult *lag)
{
	tdata_error finding;

	if (!PQntuples(lag) || td_list_has(&search->reported, PQgetvalue(lag, 0, 0)))
		return;
	td_list_add(&search->pool, &search->reported,
	            td_pool_strdup(&search->pool, PQgetvalue(lag, 0, 0)));
	td_fail(&finding, "%s", PQgetvalue(lag, 0, 1));
	td_hint(&finding, "Run this in the sandbox, and then \"tdata dump\": %s",
	        PQgetvalue(lag, 0, 2));
	search->verifier->report("sequences", TD_CHECK_WARNED, &finding, search->verifier->context);
}

static int search_in(struct search *search, PGconn *conn, tdata_error *err)
{
	PGresult *queries = td_query(conn, err, td_sql_lagging_sequences, NULL);
	int status = queries ? 0 : -1;

	for (int i = 0; !status && i < PQntuples(queries); i++) {
		PGresult *lag = td_query(conn, err, PQgetvalue(queries, i, 0), NULL);

		if (lag)
			report(search, lag);
		else
			status = -1;
		PQclear(lag);
	}
	PQclear(queries);
	return status ? -1 : td_pool_check(&search->pool, err);
}

/* Both are asked: an id block hides in the sandbox a lag that tests will meet. */
void td_check_sequences(td_verifier *verifier, PGconn *loaded, PGconn *sandbox)
{
	struct search search = {verifier};
	tdata_error failure;

	if (!loaded && !sandbox)
		td_check_skip(verifier, "sequences", "needs a sandbox, or a dump that loads");
	else if ((sandbox && search_in(&search, sandbox, &failure)) ||
	         (loaded && search_in(&search, loaded, &failure)))
		td_check_skip(verifier, "sequences", failure.message);
	else if (!search.reported.count)
		td_check_pass(verifier, "sequences", "none is behind its table");
	td_pool_free(&search.pool);
}
