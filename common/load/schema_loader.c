#include "load/schema_loader.h"

#include "load/older_server.h"

void td_schema_loader_free(td_schema_loader *schema)
{
	td_owners_free(&schema->owners);
	td_cron_free(&schema->cron);
	td_stand_ins_free(&schema->stand_ins);
}

void td_schema_loader_warn(const td_schema_loader *schema, const td_log *log)
{
	td_owners_warn(&schema->owners, log);
	td_cron_warn(&schema->cron, log);
}

static int set_owners(td_schema_loader *schema, tdata_error *err)
{
	td_loader *loader = schema->loader;

	if (loader->destination->flush(loader->destination, err))
		return -1;
	return td_owners_set(&schema->owners, schema->conn, loader->file, schema->needs_roles,
	                     &schema->stand_ins, err);
}

static int load_definition(td_schema_loader *schema, const td_item *item, tdata_error *err)
{
	td_destination *destination = schema->loader->destination;
	td_list statements = {0};
	td_pool pool = {0};
	int status = 0;

	if (!td_put_for_older_server(&statements, &pool, item, PQserverVersion(schema->conn) / 10000))
		status = td_loader_item(item, schema->loader, err);
	for (size_t i = 0; !status && i < statements.count; i++)
		status =
		    destination->statement(destination, statements.items[i], strlen(statements.items[i]),
		                           (td_origin){schema->loader->file, item->line}, true, err);
	status = status ? -1 : td_pool_check(&pool, err);
	td_pool_free(&pool);
	return status;
}

static int load_item(const td_item *item, void *context, tdata_error *err)
{
	td_schema_loader *schema = context;
	size_t index = schema->next++;

	/* A part needs the settings that were made before it. */
	if (index >= schema->end || (index < schema->first && item->statement.kind != TD_SQL_SET))
		return 0;
	/* Another tool's dump gives every object an owner, and that is whoever happened to dump. */
	if ((schema->loader->without_cron && td_cron_take(&schema->cron, item, &schema->stand_ins)) ||
	    (schema->schema->in_our_format && td_owners_take(&schema->owners, item)))
		return 0;
	if (td_owners_are_due(&schema->owners, item) && set_owners(schema, err))
		return -1;
	return load_definition(schema, item, err);
}

int td_schema_loader_part(td_schema_loader *schema, td_source *source, size_t first, size_t end,
                          tdata_error *err)
{
	td_loader *loader = schema->loader;
	const char *name = source ? td_source_name(source) : "";
	int fits = source && schema->schema->has_cron ? td_cron_fits(schema->conn, err) : 1;
	uint64_t hash;

	schema->next = 0;
	schema->first = first;
	schema->end = end;
	loader->without_cron = !fits;
	if (source && (fits < 0 || td_loader_begin_file(loader, name, err))) {
		td_source_close(source);
		return -1;
	}
	if (td_read_items(source, load_item, schema, &hash, err) ||
	    (end == SIZE_MAX ? set_owners(schema, err)
	                     : loader->destination->flush(loader->destination, err)))
		return -1;
	return hash == schema->schema->hash
	           ? 0
	           : td_fail(err, "%s changed while it was being loaded", name);
}
