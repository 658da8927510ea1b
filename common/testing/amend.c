#include "testing/amend.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "format/quote.h"
#include "load/patch.h"
#include "testing/test_data.h"

/* A line of the record: a hash, a space and the name of a table or sequence. */
struct entry {
	const char *sql; /* first, as they are sorted by it */
	uint64_t hash;
};

struct amending {
	PGconn *conn;
	td_buf record, entries;
	td_inventory inventory;
	td_catalog catalog;
	td_buf oids; /* of the tables that differ, with commas between */
	td_buf setvals;
};

bool td_is_amendable(const td_files *files)
{
	const td_config *config = files->config;

	return !files->is_subset && !config->only && !*config->after_test_data_load.path &&
	       !td_config_days_to_move(config);
}

static uint64_t hash_table(const td_listed_table *table)
{
	uint64_t hash =
	    td_hash(td_hash_number(table->sum, table->rows), table->needs, table->columns.count);

	for (size_t i = 0; i < table->columns.count; i++)
		hash = td_hash_text(hash, table->columns.items[i]);
	return hash;
}

/* Of what cannot be amended: large objects, the views to fill, and which sequences are set. */
static uint64_t hash_rest(const td_inventory *inventory)
{
	uint64_t hash = inventory->others;

	TD_EACH (const td_listed_sequence, sequence, &inventory->sequences)
		hash = td_hash_text(hash, sequence->sql);
	return hash;
}

static int store(const td_inventory *inventory, PGconn *conn, tdata_error *err)
{
	td_buf record = {0}, sql = {0};
	int status;

	td_buf_addf(&record, "%" PRIx64, hash_rest(inventory));
	TD_EACH (const td_listed_table, table, &inventory->tables)
		td_buf_addf(&record, "\n%" PRIx64 " %s", hash_table(table), table->sql);
	TD_EACH (const td_listed_sequence, sequence, &inventory->sequences)
		td_buf_addf(&record, "\n%" PRIx64 " %s", td_hash_text(TD_HASH_START, sequence->value),
		            sequence->sql);
	td_buf_adds(&sql, "UPDATE tdata.state SET inventory = ");
	td_add_encoded(&sql, td_buf_str(&record), "UTF8");
	status = td_buf_check(&record, err) ? -1 : td_exec_buf(conn, &sql, err);
	td_buf_free(&record);
	td_buf_free(&sql);
	return status;
}

int td_note_inventory(const td_files *files, PGconn *conn, tdata_error *err)
{
	td_inventory inventory = {0};
	int status = 0;

	if (td_is_amendable(files) &&
	    !td_inventory_read(&inventory, td_files_open(files, TD_DATA_FILE, err), NULL, err))
		status = store(&inventory, conn, err);
	td_inventory_free(&inventory);
	return status;
}

static int read_record(struct amending *a, tdata_error *err)
{
	if (td_query_text(a->conn, "SELECT inventory FROM tdata.state", NULL, "", &a->record, err) < 0)
		return -1;
	if (!a->record.len)
		return td_fail(err, "the data was not loaded from a file as tdump writes it");
	for (char *at = strchr(a->record.data, '\n'); at; at = strchr(at, '\n')) {
		struct entry entry = {0};

		*at++ = '\0';
		entry.hash = strtoull(at, &at, 16);
		entry.sql = at + 1;
		TD_PUSH(&a->entries, entry);
	}
	td_buf_sort(&a->entries, sizeof(struct entry), td_compare_names);
	return td_buf_check(&a->entries, err);
}

static bool is_recorded(const struct amending *a, const char *sql, uint64_t hash)
{
	const struct entry *entry = td_buf_find(&a->entries, &sql, sizeof(*entry), td_compare_names);

	return entry && entry->hash == hash;
}

static bool wants_rows(const td_listed_table *table, void *amending)
{
	return !is_recorded(amending, table->sql, hash_table(table));
}

static int find_differences(struct amending *a, tdata_error *err)
{
	const td_inventory *inventory = &a->inventory;

	if (strtoull(a->record.data, NULL, 16) != hash_rest(inventory))
		return td_fail(err, "more than rows and the sequences' values has changed");
	TD_EACH (const td_listed_table, listed, &inventory->tables)
		if (listed->is_wanted &&
		    td_patch_check(td_catalog_find(&a->catalog, listed->schema, listed->name), listed, err))
			return -1;
	for (const td_relation *each = a->catalog.relations;
	     each < a->catalog.relations + a->catalog.count; each++) {
		const td_listed_table *listed = td_inventory_table(inventory, each->sql);

		if (each->kind == TD_SEQUENCE ||
		    (listed
		         ? !listed->is_wanted
		         : !td_buf_find(&a->entries, &each->sql, sizeof(struct entry), td_compare_names)))
			continue;
		if (!td_is_table(each) || each->parent || each->in_extension)
			return td_fail(err, "%s is not a table of the application's own", each->sql);
		td_buf_separate(&a->oids, ",");
		td_buf_addf(&a->oids, "%u", each->oid);
	}
	TD_EACH (const td_listed_sequence, sequence, &inventory->sequences) {
		if (is_recorded(a, sequence->sql, td_hash_text(TD_HASH_START, sequence->value)))
			continue;
		td_buf_adds(&a->setvals, "SELECT pg_catalog.setval(");
		td_add_regclass(&a->setvals, sequence->schema, sequence->name);
		td_buf_addf(&a->setvals, ", %s);", sequence->value);
	}
	return td_buf_check(&a->oids, err) || td_buf_check(&a->setvals, err) ? -1 : 0;
}

static int write_differences(struct amending *a, const td_log *log, tdata_error *err)
{
	td_patch patch = {a->conn, &a->inventory, log};

	if (td_execf(a->conn, err, "UPDATE tdata.state SET to_resume = tdata.suspend('{%s}')",
	             td_buf_str(&a->oids)))
		return -1;
	for (const char *oid = td_buf_str(&a->oids); *oid; oid += *oid == ',') {
		const td_relation *table = td_catalog_find_oid(&a->catalog, oid);

		if (td_patch_table(&patch, table, td_inventory_table(&a->inventory, table->sql), err))
			return -1;
		oid += strcspn(oid, ",");
	}
	return td_execf(
	    a->conn, err,
	    "%s SELECT tdata.advance_sequences(occupied) FROM tdata.state WHERE occupied <> '{}';"
	    "SELECT tdata.resume(to_resume, false) FROM tdata.state;"
	    /* A constraint that was dropped and added again is another object. */
	    "SELECT tdata.accept_schema() FROM tdata.state WHERE to_resume::text ~ 'ADD CONSTRAINT'",
	    td_buf_str(&a->setvals));
}

static int accept_changes(const struct amending *a, uint64_t inputs, tdata_error *err)
{
	int accepted;
	td_buf array = {0};

	td_buf_addf(&array, "{%s}", td_buf_str(&a->oids));
	accepted =
	    td_buf_check(&array, err) || store(&a->inventory, a->conn, err) ||
	            td_execf(a->conn, err,
	                     "UPDATE tdata.state SET inputs = '%" PRIx64
	                     "'; SELECT tdata.bind_names(false) FROM tdata.state WHERE names <> '[]';"
	                     "SELECT tdata.restore_settings()",
	                     inputs)
	        ? -1
	        : td_ask(a->conn, "SELECT tdata.accept($1)", array.data, err);
	td_buf_free(&array);
	return accepted > 0 ? 0
	       : accepted   ? -1
	                    : td_fail(err, "a changed table holds more than the file's rows");
}

int td_amend_test_data(const td_files *files, PGconn *conn, const td_log *log, tdata_error *err)
{
	struct amending a = {conn, .inventory = {wants_rows, &a}};
	uint64_t inputs;
	bool failed =
	    td_exec(conn,
	            "BEGIN READ WRITE, ISOLATION LEVEL READ COMMITTED; SELECT tdata.doubt_schema();"
	            "SELECT tdata.reset(); SELECT tdata.pin_settings()",
	            err) ||
	    read_record(&a, err) || td_test_data_inputs(files, &inputs, err) ||
	    td_inventory_read(&a.inventory, td_files_open(files, TD_DATA_FILE, err), NULL, err) ||
	    td_catalog_read(&a.catalog, conn, err) || find_differences(&a, err) ||
	    write_differences(&a, log, err) || accept_changes(&a, inputs, err) ||
	    td_exec(conn, "COMMIT", err);

	td_buf_free(&a.record);
	td_buf_free(&a.entries);
	td_inventory_free(&a.inventory);
	td_catalog_free(&a.catalog);
	td_buf_free(&a.oids);
	td_buf_free(&a.setvals);
	return failed ? -1 : 0;
}
