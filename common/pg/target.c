#include "pg/target.h"

#include <libpq-fe.h>

#include "base/text.h"

/* What the environment could set that would lead away from the embedded server. */
static const struct {
	const char *key, *value, *variable;
} embedded_overrides[] = {
    {"hostaddr", "", "PGHOSTADDR"},
    {"sslmode", "disable", "PGSSLMODE"},
    {"gssencmode", "disable", "PGGSSENCMODE"},
    {"channel_binding", "disable", "PGCHANNELBINDING"},
    {"requirepeer", "", "PGREQUIREPEER"},
    {"target_session_attrs", "any", "PGTARGETSESSIONATTRS"},
};

void td_target_free(td_target *target)
{
	td_pool_free(&target->pool);
	*target = (td_target){0};
}

const char *td_target_get(const td_target *target, const char *key)
{
	for (size_t i = 0; i < target->values.count; i++)
		if (!strcmp(target->keys.items[i], key))
			return target->values.items[i];
	return NULL;
}

void td_target_set(td_target *target, const char *key, const char *value)
{
	td_list_add(&target->pool, &target->keys, td_pool_strdup(&target->pool, key));
	if (target->keys.count > target->values.count)
		td_list_add(&target->pool, &target->values, td_pool_strdup(&target->pool, value));
}

/* libpq would take part of such a password for a host or a name, and print it in its errors. */
static bool has_unescaped_password(const char *url)
{
	const char *authority = strstr(url, "://") + 3, *at = strrchr(authority, '@');
	const char *colon = strchr(authority, ':'), *query = strchr(authority, '?');
	const char *stop = authority + strcspn(authority, "@/");

	if (!at || !colon || colon > at || stop == at)
		return false;
	return !query || query > at || !memchr(query, '=', (size_t)(at - query));
}

static int refuse(const char *origin, tdata_error *err)
{
	td_fail(err, "%s is not a valid connection string", origin);
	return td_hint(err, "Write postgresql://user:password@host:port/dbname, percent-encoding any "
	                    "@ / : ? %% in the password, or key=value pairs as libpq takes them.");
}

/* With no dbname, libpq goes by the service file, the environment and the user's name. */
static void find_default_name(td_target *target)
{
	td_buf conninfo = {0};
	PGconn *conn;

	td_target_conninfo(&conninfo, target, NULL, true);
	conn = PQconnectStart(td_buf_str(&conninfo));
	target->dbname = td_pool_strdup(&target->pool, PQdb(conn) ? PQdb(conn) : "");
	PQfinish(conn);
	td_buf_free(&conninfo);
}

int td_target_parse(td_target *target, const char *text, const char *origin, tdata_error *err)
{
	bool is_url = td_starts_with(text, "postgresql://") || td_starts_with(text, "postgres://");
	PQconninfoOption *options;

	if (is_url ? has_unescaped_password(text) : !strchr(text, '=') && strpbrk(text, ":@"))
		return refuse(origin, err);
	if (!is_url && !strchr(text, '=')) {
		target->dbname = td_pool_strdup(&target->pool, text);
	} else if ((options = PQconninfoParse(text, NULL))) {
		for (const PQconninfoOption *option = options; option->keyword; option++) {
			if (option->val && !strcmp(option->keyword, "dbname"))
				target->dbname = td_pool_strdup(&target->pool, option->val);
			else if (option->val)
				td_target_set(target, option->keyword, option->val);
		}
		PQconninfoFree(options);
	} else {
		return refuse(origin, err);
	}
	if (!target->dbname || !*target->dbname)
		find_default_name(target);
	if (strlen(target->dbname) >= TD_NAME_SIZE)
		return td_fail(err, "the database name in %s is longer than PostgreSQL's %d bytes", origin,
		               TD_NAME_SIZE - 1);
	return td_pool_check(&target->pool, err);
}

void td_add_conninfo_pair(td_buf *out, const char *key, const char *value)
{
	td_buf_separate(out, " ");
	td_buf_addf(out, "%s='", key);
	for (; *value; value++) {
		if (*value == '\'' || *value == '\\')
			td_buf_addc(out, '\\');
		td_buf_addc(out, *value);
	}
	td_buf_addc(out, '\'');
}

static bool is_secret(const char *key)
{
	return td_ends_with(key, "password") || td_ends_with(key, "_secret") ||
	       td_ends_with(key, "_key");
}

void td_target_conninfo(td_buf *out, const td_target *target, const char *dbname, bool secrets)
{
	for (size_t i = 0; target->embedded && i < TD_COUNT(embedded_overrides); i++)
		td_add_conninfo_pair(out, embedded_overrides[i].key, embedded_overrides[i].value);
	for (size_t i = 0; i < target->values.count; i++)
		if (secrets || !is_secret(target->keys.items[i]))
			td_add_conninfo_pair(out, target->keys.items[i], target->values.items[i]);
	if (dbname)
		td_add_conninfo_pair(out, "dbname", dbname);
}

static void add_url_part(td_buf *out, const char *text)
{
	for (; text && *text; text++) {
		if (td_is_alpha(*text) || td_is_digit(*text) || strchr("-._~", *text))
			td_buf_addc(out, *text);
		else
			td_buf_addf(out, "%%%02X", (unsigned char)*text);
	}
}

static void add_authority(td_buf *out, const td_target *target, const char *host)
{
	const char *user = td_target_get(target, "user"), *password = td_target_get(target, "password");
	const char *port = td_target_get(target, "port");

	add_url_part(out, user);
	if (password) {
		td_buf_addc(out, ':');
		add_url_part(out, password);
	}
	if (user || password)
		td_buf_addc(out, '@');
	td_buf_addf(out, strchr(host, ':') ? "[%s]" : "%s", host);
	if (port && *port)
		td_buf_addf(out, ":%s", port);
}

void td_target_url(td_buf *out, const td_target *target, const char *dbname)
{
	static const char *const authority_keys[] = {"user", "password", "host", "port", NULL};
	const char *host = td_target_get(target, "host");
	/* A socket or a list of hosts goes in the query, where most drivers look for it. */
	bool has_authority = host && *host && !strpbrk(host, "/,@%");
	char separator = '?';

	td_buf_adds(out, "postgresql://");
	if (has_authority)
		add_authority(out, target, host);
	td_buf_addc(out, '/');
	add_url_part(out, dbname);
	for (size_t i = 0; i < target->values.count; i++) {
		if (has_authority && td_is_one_of(target->keys.items[i], authority_keys))
			continue;
		td_buf_addf(out, "%c%s=", separator, target->keys.items[i]);
		add_url_part(out, target->values.items[i]);
		separator = '&';
	}
}

int td_target_jdbc_url(td_buf *out, const td_target *target, tdata_error *err)
{
	static const char *const shared_keys[] = {"user",        "password", "sslmode",
	                                          "sslrootcert", "options",  NULL};
	const char *host = td_target_get(target, "host"), *port = td_target_get(target, "port");
	char separator = '?';

	if (!host || strpbrk(host, "/,@")) {
		td_fail(err, "a JDBC URL needs one host to reach by TCP");
		return td_hint(err, "Name one in the database's URL.");
	}
	td_buf_addf(out, strchr(host, ':') ? "jdbc:postgresql://[%s]:%s/" : "jdbc:postgresql://%s:%s/",
	            host, port ? port : "5432");
	add_url_part(out, target->dbname);
	for (size_t i = 0; i < target->values.count; i++) {
		if (td_is_one_of(target->keys.items[i], shared_keys)) {
			td_buf_addf(out, "%c%s=", separator, target->keys.items[i]);
			add_url_part(out, target->values.items[i]);
			separator = '&';
		}
	}
	return 0;
}

void td_target_environment(td_pool *pool, td_list *env, const td_target *target, const char *dbname)
{
	PQconninfoOption *options = PQconninfoParse("", NULL);
	td_buf url = {0};

	pool->failed |= !options;
	for (size_t i = 0; target->embedded && i < TD_COUNT(embedded_overrides); i++)
		td_list_add(pool, env, embedded_overrides[i].variable);
	/* A service's settings would beat the variables. */
	if (target->embedded || td_target_get(target, "host"))
		td_list_add(pool, env, "PGSERVICE");
	for (const PQconninfoOption *option = options; option && option->keyword; option++) {
		const char *value = td_target_get(target, option->keyword);

		if (value && option->envvar)
			td_list_add(pool, env, td_pool_printf(pool, "%s=%s", option->envvar, value));
	}
	td_list_add(pool, env, td_pool_printf(pool, "PGDATABASE=%s", dbname));
	td_buf_adds(&url, "DATABASE_URL=");
	td_target_url(&url, target, dbname);
	td_list_add(pool, env, td_pool_take(pool, &url));
	td_buf_free(&url);
	PQconninfoFree(options);
}
