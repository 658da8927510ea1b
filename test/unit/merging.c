#include "unit/merging.h"

#include "base/text.h"

td_pool pool;
td_merge merge;
static td_config config;
const char *settings = "";
tdata_error err;

static td_source *source_of(const char *text)
{
	return td_source_from_memory(text, strlen(text), "file", &err);
}

static const char *brief(const char *file)
{
	td_buf out = {0};
	const char *result;

	for (const char *end; (end = strchr(file, '\n')); file = end + 1) {
		if (strchr(" ,", *file) || !strncmp(file, "SELECT", 6))
			td_buf_addf(&out, "%.*s ", (int)(end - strchr(file, '(') - (*file == 'S')),
			            strchr(file, '('));
		else if (strchr("<=>", *file))
			td_buf_addf(&out, "%c ", *file);
	}
	td_trim_end(&out);
	result = td_pool_take(&pool, &out);
	td_buf_free(&out);
	return result;
}

const char *whole;
void (*consult)(void);

void read_into(td_document *document, const char *body, int file)
{
	const char *text = td_pool_printf(&pool, "-- tdata format 1\nSET a = 1;\n%s", body);

	cr_assert(!td_document_read(document, source_of(text), file, &err), "%s", err.message);
}

const char *merged(int favour, const char *base, const char *ours, const char *theirs)
{
	const char *bodies[] = {base, ours, theirs};
	td_source *conf = source_of(settings);
	td_buf out = {0};
	td_sink sink;

	td_merge_free(&merge);
	td_config_free(&config);
	cr_assert(!td_config_parse(&config, "/", conf, &err));
	td_source_close(conf);
	merge = (td_merge){.config = &config,
	                   .favour = favour,
	                   .labels = {"base", "ours", "theirs"},
	                   .only_file = TD_DATA_FILE};
	for (int side = 0; side < TD_SIDES; side++)
		read_into(&merge.documents[side], bodies[side], TD_DATA_FILE);
	if (consult)
		consult();
	if (td_merge_run(&merge, &err))
		return err.message;
	td_sink_open(&sink, -1, "out", &err);
	sink.memory = &out;
	cr_assert(!td_merge_write(&merge, TD_DATA_FILE, &sink, &err));
	td_sink_free(&sink);
	whole = td_pool_take(&pool, &out);
	td_buf_free(&out);
	return brief(whole);
}
