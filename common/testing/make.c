#include "testing/make.h"

#include <dirent.h>
#include <jansson.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/text.h"
#include "format/quote.h"
#include "load/loader.h"
#include "queries.h"
#include "testing/foreign_file.h"
#include "testing/runtime.h"

/* Appends what the folder holds: record files to `files`, and folders worth searching to `folders`.
 */
static int list_folder(td_pool *pool, const char *base, const char *folder, td_list *files,
                       td_list *folders, tdata_error *err)
{
	char path[PATH_MAX];
	const struct dirent *entry;
	struct stat st;
	DIR *listing;

	if (td_path_from(path, base, folder, err))
		return -1;
	if (!(listing = opendir(path)))
		return td_fail_errno(err, "cannot read folder \"%s\"", folder);
	while ((entry = readdir(listing))) {
		const char *name = td_pool_printf(pool, "%s%s%s", folder,
		                                  td_ends_with(folder, "/") ? "" : "/", entry->d_name);

		if (!strcmp(entry->d_name, TD_RECORDS_NAME))
			td_list_add(pool, files, name);
		else if (entry->d_name[0] != '.' && strcmp(entry->d_name, "node_modules") != 0 &&
		         !td_path_from(path, base, name, err) && !lstat(path, &st) && S_ISDIR(st.st_mode))
			td_list_add(pool, folders, name);
	}
	closedir(listing);
	return td_pool_check(pool, err);
}

static int find_files(td_pool *pool, const char *base, const char *name, td_list *files,
                      tdata_error *err)
{
	td_list folders = {0}, found = {0};
	char path[PATH_MAX];

	if (td_path_from(path, base, name, err))
		return -1;
	td_list_add(pool, td_is_file(path) || !td_exists(path) ? &found : &folders, name);
	for (size_t i = 0; i < folders.count; i++)
		if (list_folder(pool, base, folders.items[i], &found, &folders, err))
			return -1;
	if (!found.count)
		return td_fail(err, "found no " TD_RECORDS_NAME " in or below \"%s\"", name);
	td_list_sort(&found);
	for (size_t i = 0; i < found.count; i++)
		td_list_add(pool, files, found.items[i]);
	return td_pool_check(pool, err);
}

#define FORM_OF_RECORDS                                                                            \
	"A file of records is a JSON array of objects, or has one object on each line; in UTF-8 or "   \
	"UTF-16."

/* Only checked here: the server reads the text itself, and so keeps every digit of a number. */
static json_t *parse_json(const char *text, size_t len, json_error_t *problem)
{
	return json_loadb(text, len, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, problem);
}

static const char *skip_spaces(const char *text)
{
	while (td_is_space(*text))
		text++;
	return text;
}

/* Appends JSON Lines as an array. */
static int join_lines(td_buf *array, const char *text, const char *name, tdata_error *err)
{
	for (int line = 1; *text; line++) {
		size_t len = strcspn(text, "\r\n");

		if (strspn(text, " \t") < len) {
			json_error_t problem;
			json_t *record = parse_json(text, len, &problem);

			if (!record) {
				td_fail(err, "%s:%d:%d: %s", name, line, problem.column, problem.text);
				return td_hint(err, FORM_OF_RECORDS);
			}
			json_decref(record);
			td_buf_addc(array, array->len ? ',' : '[');
			td_buf_add(array, text, len);
		}
		text += len + (text[len] != '\0');
	}
	td_buf_addc(array, ']');
	return td_buf_check(array, err);
}

/* As in {"people": [...]}, which on one line would pass for a record with nothing but children. */
static bool is_wrapper(json_t *object)
{
	return json_object_size(object) == 1 &&
	       json_is_object(json_array_get(json_object_iter_value(json_object_iter(object)), 0));
}

/* Checks the file's text, and makes it an array if it is JSON Lines. */
static int check_records(td_buf *text, const char *base, const char *name, const char *table,
                         tdata_error *err)
{
	const char *start = skip_spaces(td_buf_str(text));
	json_error_t problem;
	json_t *first = *start == '{' ? parse_json(start, strcspn(start, "\r\n"), &problem) : NULL;
	json_t *whole = first ? NULL : parse_json(td_buf_str(text), text->len, &problem);
	td_buf array = {0};
	int status = td_refuse_foreign_file(base, name, table, td_buf_str(text),
	                                    first ? first : json_array_get(whole, 0), err);

	if (!status && first && !(is_wrapper(first) && !*skip_spaces(start + strcspn(start, "\r\n")))) {
		status = join_lines(&array, text->data, name, err);
		td_buf_free(text);
		*text = array;
	} else if (!status && !json_is_array(whole)) {
		if (whole || first)
			td_fail(err, "%s: this is not an array of records", name);
		else
			td_fail(err, "%s:%d:%d: %s", name, problem.line, problem.column, problem.text);
		status = td_hint(err, FORM_OF_RECORDS);
	}
	json_decref(first);
	json_decref(whole);
	return status;
}

static int add_file(td_buf *sql, const char *base, const char *name, tdata_error *err)
{
	char path[PATH_MAX], folder[PATH_MAX], stem[PATH_MAX];
	td_buf text = {0};
	int status =
	    td_path_from(path, base, name, err) || td_read_text(path, name, &text, err) ||
	    td_path_resolve(folder, path, err) ||
	    td_path(stem, err, "%.*s", (int)strcspn(td_basename(name), "."), td_basename(name));

	if (!status) {
		td_path_up(folder);
		status = check_records(&text, base, name,
		                       strcmp(stem, "test_records") ? stem : td_basename(folder), err);
	}
	if (!status) {
		td_buf_adds(sql, "jsonb_build_object('name', ");
		td_add_literal(sql, name);
		td_buf_adds(sql, ", 'table', ");
		td_add_literal(sql, td_basename(folder));
		td_buf_adds(sql, ", 'stem', ");
		td_add_literal(sql, stem);
		td_buf_adds(sql, ", 'records', ");
		td_add_encoded(sql, td_buf_str(&text), "UTF8");
		td_buf_adds(sql, "::jsonb)");
	}
	td_buf_free(&text);
	return status ? -1 : 0;
}

int td_add_records_call(td_buf *sql, const char *base, const td_list *paths, bool force,
                        tdata_error *err)
{
	td_list files = {0};
	td_pool pool = {0};
	int status = 0;

	for (size_t i = 0; !status && i < paths->count; i++)
		status = find_files(&pool, base, paths->items[i], &files, err);
	td_buf_adds(sql, "tdata.insert_records(to_jsonb(ARRAY[");
	for (size_t i = 0; !status && i < files.count; i++) {
		td_buf_adds(sql, i ? ",\n" : "");
		status = add_file(sql, base, files.items[i], err);
	}
	td_buf_addf(sql, "]), %s)", force ? "true" : "false");
	td_pool_free(&pool);
	return status ? -1 : td_buf_check(sql, err);
}

void td_add_factory_call(td_buf *sql, const td_factory_call *call)
{
	td_pool pool = {0};
	const char *table = td_literal(&pool, call->table);

	td_buf_addf(sql,
	            "(SELECT coalesce(jsonb_agg(made), '[]') FROM tdata.%s(%s, "
	            "tdata.from_text(tdata.require_table(%s), jsonb_object(ARRAY[",
	            call->build_only ? "build" : "make", table, table);
	for (size_t i = 0; i < call->assignments.count; i++) {
		const char *assignment = call->assignments.items[i];
		size_t len = strcspn(assignment, "=");

		td_buf_addf(sql, "%s%s, %s", i ? ", " : "",
		            td_literal(&pool, td_pool_strndup(&pool, assignment, len)),
		            td_literal(&pool, assignment + len + (assignment[len] == '=')));
	}
	td_buf_addf(sql, "]::text[])), %ld, %s) AS made)", call->count,
	            call->variant ? td_literal(&pool, call->variant) : "NULL");
	if (pool.failed)
		td_buf_addbuf(sql, &(td_buf){.failed = true});
	td_pool_free(&pool);
}

static int install(PGconn *conn, const td_config *config, tdata_error *err)
{
	td_loader loader = {td_database_destination(conn, false, err)};
	td_buf sql = {0};
	int status;

	td_runtime_add_makers(&sql);
	status = !loader.destination || td_buf_check(&sql, err)
	             ? -1
	             : td_loader_install(&loader, sql.data, err);
	td_buf_reset(&sql);
	td_buf_addf(&sql, "%sUPDATE tdata.state SET own_session = false", td_sql_unmute_event_triggers);
	if (!status && !(status = td_runtime_add_config(&sql, config, false, err)))
		status = td_exec_buf(conn, &sql, err);
	td_buf_free(&sql);
	td_loader_free(&loader);
	return status;
}

int td_make(const td_project *project, td_role role, const td_buf *expression, td_buf *result,
            tdata_error *err)
{
	td_managed_db db = {0};
	PGconn *conn = NULL;
	td_buf sql = {0};
	int had_runtime = -1, status = -1;
	tdata_error ignored;

	td_buf_adds(&sql, "SELECT ");
	td_buf_addbuf(&sql, expression);
	if (!td_buf_check(&sql, err) && (conn = td_managed_db_enter(&db, project, role, err)))
		had_runtime = td_ask(
		    conn, "BEGIN; SET LOCAL row_security = on; SELECT to_regproc('tdata.make') IS NOT NULL",
		    NULL, err);
	if (had_runtime >= 0 && (had_runtime || !install(conn, &project->config, err)) &&
	    td_query_text(conn, sql.data, NULL, "", result, err) >= 0)
		status = td_exec(conn, had_runtime ? "COMMIT" : "SELECT tdata.drop_schema(); COMMIT", err);
	if (status && PQtransactionStatus(conn) == PQTRANS_INERROR &&
	    !td_exec(conn, "ROLLBACK", &ignored))
		td_explain_lock(conn, err);
	td_managed_db_close(&db);
	td_buf_free(&sql);
	return status;
}
