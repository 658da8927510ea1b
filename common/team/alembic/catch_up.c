#include "team/alembic/catch_up.h"

#include "base/text.h"
#include "merge/migrations.h"
#include "project/command.h"

int td_read_alembic_books(td_alembic_books *books, td_revisions *revisions, const td_files *files,
                          tdata_error *err)
{
	td_document document = {0};
	td_buf text = {0};
	int status = revisions->all.len ? td_files_document(files, &document, err) : 0, count = 0;

	TD_EACH (const td_table, table, &document.tables) {
		if (table->columns.count != 1 || !td_list_has(&table->columns, "version_num") ||
		    !td_book_in(files->config, table) || count++)
			continue;
		books->table = td_pool_strdup(&revisions->pool, table->sql);
		TD_EACH (const td_span, row, &table->rows) {
			td_add_cell_text(&text, td_row_cell(*row, 0));
			td_list_add(&revisions->pool, &books->heads, td_pool_take(&revisions->pool, &text));
		}
	}
	if (count > 1)
		*books = (td_alembic_books){0};
	td_buf_free(&text);
	td_document_free(&document);
	return status ? -1 : td_pool_check(&revisions->pool, err);
}

static bool has_stale_head(td_revisions *revisions, const td_alembic_books *books)
{
	return td_heads_among(revisions, &books->heads).count < books->heads.count;
}

int td_has_stale_head(const td_files *files, tdata_error *err)
{
	td_revisions revisions = {0};
	td_alembic_books books = {0};
	tdata_error ignored;
	/* Files that cannot be read are for whoever loads them to report. */
	int status = td_read_revisions(&revisions, files->config, err)
	                 ? -1
	                 : !td_read_alembic_books(&books, &revisions, files, &ignored) &&
	                       has_stale_head(&revisions, &books);

	td_revisions_free(&revisions);
	return status;
}

/* As "alembic stamp" would. */
static int stamp(const td_rebuild *rebuild, td_revisions *revisions, const char *table,
                 const td_list *ids, tdata_error *err)
{
	td_list heads = td_heads_among(revisions, ids);
	const char *insert = td_pool_printf(&revisions->pool, "INSERT INTO %s VALUES ($1)", table);
	PGconn *conn = td_pool_check(&revisions->pool, err)
	                   ? NULL
	                   : td_connect(&rebuild->db.target, rebuild->scratch.name, err);
	bool failed = !conn || td_execf(conn, err, "DELETE FROM %s", table);

	for (size_t i = 0; !failed && i < heads.count; i++)
		failed = td_ask(conn, insert, heads.items[i], err) < 0;
	PQfinish(conn);
	return failed ? -1 : 0;
}

/* Appends the migrate command with `id` as the target of its upgrade. False if it has none. */
static bool aim_command(const char *command, const char *id, td_buf *out)
{
	static const char *const targets[] = {" heads", " head", ""};
	const char *verb = strstr(command, " upgrade"), *rest = verb ? verb + strlen(" upgrade") : NULL;

	for (size_t i = 0; rest && i < TD_COUNT(targets); i++) {
		size_t len = strlen(targets[i]);

		/* Flask-Migrate's needs no target. */
		if (td_starts_with(rest, targets[i]) &&
		    (!rest[len] || (len && strchr(" ;&|)\"'", rest[len])))) {
			td_buf_addf(out, "%.*s ", (int)(rest - command), command);
			td_add_shell_word(out, id);
			td_buf_adds(out, rest + len);
			return true;
		}
	}
	return false;
}

static int run_skipped(const td_rebuild *rebuild, td_revisions *revisions, const char *table,
                       const char *id, tdata_error *err)
{
	const td_project *project = rebuild->project;
	td_list parents = td_parents_of(revisions, id);
	td_buf command = {0};
	int status = 0;

	if (!aim_command(project->config.migrate, id, &command)) {
		td_fail(err, "revision %s was put before one that has run, and Alembic passes over it", id);
		return td_detail(err, "To run it alone, the migrate command must say \"upgrade head\". Or "
		                      "keep both heads, and join them with \"alembic merge\".");
	}
	td_info(&project->log, "running revision %s, which was put before one that has run", id);
	if (td_buf_check(&command, err) || stamp(rebuild, revisions, table, &parents, err) ||
	    td_run_configured(project, "migrate", command.data, &rebuild->db.target,
	                      rebuild->scratch.name, err))
		status = td_at(err, "revision %s cannot run after those that it was put before", id);
	td_buf_free(&command);
	return status;
}

int td_catch_up(const td_rebuild *rebuild, td_revisions *revisions, const td_alembic_books *books,
                tdata_error *err)
{
	for (size_t i = 0; i < books->skipped.count; i++)
		if (run_skipped(rebuild, revisions, books->table, books->skipped.items[i], err))
			return -1;
	return books->skipped.count || has_stale_head(revisions, books)
	           ? stamp(rebuild, revisions, books->table, &books->heads, err)
	           : 0;
}

int td_drop_stale_heads(const td_rebuild *rebuild, const td_files *files, tdata_error *err)
{
	td_revisions revisions = {0};
	td_alembic_books books = {0};
	bool failed = td_read_revisions(&revisions, files->config, err) ||
	              td_read_alembic_books(&books, &revisions, files, err) ||
	              td_catch_up(rebuild, &revisions, &books, err);

	td_revisions_free(&revisions);
	return failed ? -1 : 0;
}
