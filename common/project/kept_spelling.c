#include "project/kept_spelling.h"

#include "dump/pg_dump.h"
#include "dump/schema_file.h"
#include "dump/spelling.h"
#include "project/build.h"

bool td_is_worth_keeping(const td_buf *file)
{
	const char *definitions = td_schema_definitions(file);
	const char *preamble_end = strstr(td_buf_str(file), "\nSET search_path = '';\n");
	tdata_error ignored;
	td_schema schema;

	return preamble_end && strchr(preamble_end + 1, '\n') + 1 == definitions &&
	       !td_schema_survey(td_source_from_memory(file->data, file->len, "", &ignored), &schema,
	                         &ignored) &&
	       schema.by_tdump && schema.only_defines;
}

static int dump_schema(td_schema_text *out, PGconn *conn, const td_config *config,
                       const td_target *target, tdata_error *err)
{
	const td_pg_dump_setup setup = {target, config->pg_dump, config->root};
	td_properties properties = {0};
	td_pg_dump pg_dump = {0};
	bool failed =
	    td_pg_dump_start(&pg_dump, &setup, conn, NULL, err) ||
	    td_properties_read(&properties, conn, config, err) ||
	    td_schema_write(out, td_pg_dump_finish(&pg_dump, target->log, err), &properties, err);

	td_pg_dump_free(&pg_dump);
	td_properties_free(&properties);
	return failed ? -1 : 0;
}

/* Replaces `out` with what this server and role make of the schema. */
static int reload(td_buf *out, const td_buf *schema, const td_managed_db *server,
                  const td_config *config, tdata_error *err)
{
	const td_files files = {config, .in_memory = true, .content = {[TD_SCHEMA_FILE] = *schema},
	                        .found = {[TD_SCHEMA_FILE] = true}};
	td_build build = {&files, server, .schema_only = true};
	td_scratch scratch = {0};
	td_schema_text dumped = {0};
	PGconn *conn = td_build_survey(&build, err) ? NULL : td_build_scratch(&build, &scratch, err);
	int status = conn ? dump_schema(&dumped, conn, config, &server->target, err) : -1;

	PQfinish(conn);
	td_scratch_drop(&scratch, server->admin);
	td_buf_free(out);
	*out = dumped.text;
	return status;
}

static bool same_definitions(const td_buf *a, const td_buf *b)
{
	return !strcmp(td_schema_definitions(a), td_schema_definitions(b));
}

struct trial {
	const td_managed_db *server;
	const td_config *config;
	const td_buf *fresh;
	td_buf fresh_reloaded; /* empty until needed */
};

/* A definition that a migration has just made may itself come back from a load in other words. */
static bool means_the_same(struct trial *trial, const td_buf *guess)
{
	td_buf reloaded = {0};
	tdata_error ignored;
	bool same = !reload(&reloaded, guess, trial->server, trial->config, &ignored) &&
	            (same_definitions(&reloaded, trial->fresh) ||
	             ((trial->fresh_reloaded.len || !reload(&trial->fresh_reloaded, trial->fresh,
	                                                    trial->server, trial->config, &ignored)) &&
	              same_definitions(&reloaded, &trial->fresh_reloaded)));

	td_buf_free(&reloaded);
	return same;
}

static int respell(td_buf *out, struct trial *trial, const td_buf *file,
                   const td_properties *properties, tdata_error *err)
{
	td_buf base = {0};
	int unsure = reload(&base, file, trial->server, trial->config, err) ? -1 : 1;

	for (td_grain grain = TD_BY_LINE; unsure > 0 && grain <= TD_BY_OBJECT; grain++) {
		td_buf_reset(out);
		unsure = td_carry_spelling(out, file, &base, trial->fresh, properties, grain, err);
		if (unsure > 0 && means_the_same(trial, out))
			unsure = 0;
	}
	td_buf_free(&base);
	return unsure > 0 ? td_fail(err, "it does not go with the changes") : unsure;
}

void td_keep_spelling(td_buf *fresh, const td_buf *file, const td_properties *properties,
                      const td_project *project, const td_target *target)
{
	/* The target is borrowed. What a load leaves out has been said already. */
	td_managed_db server = {*target};
	struct trial trial = {&server, &project->config, fresh};
	td_buf kept = {0};
	tdata_error failure;

	if (td_only_adds(file, fresh))
		return;
	server.target.log = &(td_log){0};
	server.admin = td_admin_connect(&server.target, &failure);
	if (!server.admin || respell(&kept, &trial, file, properties, &failure)) {
		td_debug(&project->log, "cannot keep the schema file's spelling: %s", failure.message);
	} else {
		td_buf_reset(fresh);
		td_buf_addbuf(fresh, &kept);
	}
	PQfinish(server.admin);
	td_buf_free(&trial.fresh_reloaded);
	td_buf_free(&kept);
}
