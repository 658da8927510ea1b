#include "load/cron.h"

#include "base/text.h"
#include "format/format.h"
#include "format/quote.h"

void td_cron_free(td_cron *cron)
{
	td_pool_free(&cron->pool);
	*cron = (td_cron){0};
}

int td_cron_fits(PGconn *conn, tdata_error *err)
{
	/* The view hides the setting from a role that could not create the extension anyway. */
	return td_ask(conn,
	              "SELECT setting = pg_catalog.current_database() FROM pg_catalog.pg_settings "
	              "WHERE name = 'cron.database_name'",
	              NULL, err);
}

bool td_is_cron_object(const char *schema, const char *name)
{
	static const char *const names[] = {"job",        "job_run_details", "jobid_seq",
	                                    "runid_seq",  "schedule",        "schedule_in_database",
	                                    "unschedule", "alter_job",       "job_cache_invalidate",
	                                    NULL};

	return schema && !strcmp(schema, TD_CRON_SCHEMA) && td_is_one_of(name, names);
}

static bool names_cron_itself(td_tokens tokens)
{
	td_tokens others[] = {tokens, tokens};

	return td_tokens_find(&tokens, "extension if not exists pg_cron") ||
	       td_tokens_find(&others[0], "extension pg_cron") ||
	       td_tokens_find(&others[1], "schema " TD_CRON_SCHEMA);
}

bool td_cron_take(td_cron *cron, const td_item *item, td_stand_ins *record)
{
	td_tokens tokens = item->tokens, start = item->tokens;
	const char *schema, *name, *subject = NULL;
	td_buf sql = {0};
	td_pool pool = {0};
	bool needs = item->kind == TD_ITEM_STATEMENT && names_cron_itself(tokens);

	/* All that needs it comes after the extension. */
	while (item->kind == TD_ITEM_STATEMENT && cron->is_left_out && tokens.next < tokens.end) {
		if (!td_tokens_qualified(&tokens, &pool, &schema, &name)) {
			tokens.next++;
		} else if (schema) {
			td_buf_reset(&sql);
			td_add_qualified(&sql, schema, name);
			subject = subject ? subject : td_pool_strdup(&pool, td_buf_str(&sql));
			needs |=
			    td_is_cron_object(schema, name) || td_list_has(&cron->dependents, td_buf_str(&sql));
		}
	}
	if (needs && subject &&
	    (td_tokens_accept(&start, "create view") ||
	     td_tokens_accept(&start, "create materialized view") ||
	     td_tokens_accept(&start, "create function") ||
	     td_tokens_accept(&start, "create procedure")))
		td_list_add(&cron->pool, &cron->dependents, td_pool_strdup(&cron->pool, subject));
	if (needs)
		td_stand_ins_add(record, td_pool_strndup(&pool, item->text, item->len), "");
	cron->is_left_out |= needs;
	record->pool.failed |= pool.failed || cron->pool.failed;
	td_buf_free(&sql);
	td_pool_free(&pool);
	return needs;
}

void td_cron_warn(const td_cron *cron, const td_log *log)
{
	td_buf names = {0};

	for (size_t i = 0; i < cron->dependents.count; i++)
		td_buf_addf(&names, "%s%s",
		            i ? ", " : "\nSo is what depends on it: ", cron->dependents.items[i]);
	if (cron->is_left_out)
		td_warn(log,
		        "the extension pg_cron and its jobs are left out, as only the database in "
		        "cron.database_name can have them; the files keep them%s",
		        td_buf_str(&names));
	td_buf_free(&names);
}
