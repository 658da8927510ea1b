#include "sandbox/cron.h"

#include "dump/snapshot.h"
#include "load/cron.h"

static int add_script(td_buf *sql, const td_properties *properties, const td_files *files,
                      tdata_error *err)
{
	td_buf_adds(sql, "SET LOCAL check_function_bodies = off;");
	TD_EACH (const td_stand_in, item, &properties->stand_ins.items)
		if (td_is_left_out_statement(item))
			td_buf_addf(sql, "%s;\n", item->stated);
	if (td_files_cron_rows(files, TD_NON_TEST_FILE, sql, err))
		return -1;
	return td_files_cron_rows(files, TD_DATA_FILE, sql, err);
}

/* Returns 1 if there was anything to do. */
static int restore(const td_config *config, PGconn *conn, const td_files *files,
                   td_content *content, tdata_error *err)
{
	td_properties properties = {0};
	td_buf sql = {0};
	int wanted = td_properties_read(&properties, conn, config, err) ? -1
	             : properties.lacks_cron                            ? td_cron_fits(conn, err)
	                                                                : 0;

	if (wanted > 0 && (add_script(&sql, &properties, files, err) || td_exec_buf(conn, &sql, err) ||
	                   td_measure_content(content, conn, config, err)))
		wanted = -1;
	td_properties_free(&properties);
	td_buf_free(&sql);
	return wanted;
}

bool td_restore_cron(const td_project *project, const td_managed_db *db, const td_files *files,
                     td_content *content)
{
	const char *record = td_comment_line(db->database.comment, TD_STAND_INS_PREFIX);
	tdata_error failure;
	PGconn *conn;
	int restored;

	if (!record || !strstr(record, "pg_cron"))
		return false;
	conn = td_connect(&db->target, db->target.dbname, &failure);
	restored = conn ? restore(&project->config, conn, files, content, &failure) : -1;
	PQfinish(conn);
	if (restored < 0)
		td_warn(&project->log, "cannot give the sandbox pg_cron: %s", failure.message);
	if (restored > 0)
		td_info(&project->log, "the sandbox is that database, and now has pg_cron and its jobs");
	return restored > 0;
}
