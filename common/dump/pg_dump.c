#include "dump/pg_dump.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/process.h"
#include "base/system.h"
#include "pg/database.h"
#include "queries.h"
#include "server/installation.h"

#define CONNINFO_VARIABLE "TEST_DATA_CONNINFO"
#define CORRECT_THE_COMMAND "Correct pg_dump in tdata.conf, or leave it empty."

/* Starts argv with pg_dump, or with a shell that hands the arguments to the configured command. */
static int add_program(td_pool *pool, td_list *argv, const td_pg_dump_setup *setup,
                       int server_major, tdata_error *err)
{
	td_program program;

	if (*setup->command) {
		td_list_add(pool, argv, "/bin/sh");
		td_list_add(pool, argv, "-c");
		td_list_add(pool, argv, td_pool_printf(pool, "%s \"$@\"", setup->command));
		td_list_add(pool, argv, "pg_dump");
	} else if (td_find_pg_dump(&program, server_major, err)) {
		return -1;
	} else {
		td_list_add(pool, argv, td_pool_strdup(pool, program.path));
	}
	return 0;
}

/*
 * A pooler refuses or drops the options that would pin pg_dump's settings, so its defaults must
 * do. pg_dump pins three itself, and PgBouncer passes on the time zone of libpq's PGTZ, which a
 * configured command may not.
 */
static int check_pooled_settings(const td_pg_dump_setup *setup, PGconn *conn, tdata_error *err)
{
	PGconn *fresh = td_connect_plain(setup->target, PQdb(conn), err);
	td_buf sql = {0}, unpinned = {0};
	int count = -1;

	td_buf_addf(&sql,
	            "SELECT name || ' = ' || reset_val FROM (%s) AS ours "
	            "JOIN pg_catalog.pg_settings USING (name) WHERE shapes_output AND CASE "
	            "WHEN name IN ('DateStyle', 'IntervalStyle', 'extra_float_digits') THEN false "
	            "WHEN name = 'TimeZone' THEN %s AND reset_val !~* '^(Etc/)?(UTC|GMT)$' "
	            "WHEN name = 'lc_monetary' THEN (-1234.5)::money::text <> '-$1,234.50' "
	            "ELSE reset_val <> value OR setting <> value END",
	            td_sql_settings, *setup->command ? "true" : "false");
	if (fresh && !td_buf_check(&sql, err))
		count = td_query_text(fresh, sql.data, NULL, ", ", &unpinned, err);
	if (count > 0)
		td_pooler_refuse(setup->target->cure, err,
		                 "through which pg_dump would spell the schema by %s",
		                 td_buf_str(&unpinned));
	PQfinish(fresh);
	td_buf_free(&sql);
	td_buf_free(&unpinned);
	return count ? -1 : 0;
}

/* pg_dump prints defaults and partition bounds under the session's settings, and pins only some. */
static int find_options(td_buf *options, const td_pg_dump_setup *setup, PGconn *conn,
                        tdata_error *err)
{
	td_buf sql = {0};
	int status;

	td_buf_adds(options, PQoptions(conn));
	if (td_pooler_of(conn))
		return td_require_own_session(conn, "pg_dump", err)
		           ? -1
		           : check_pooled_settings(setup, conn, err);
	td_buf_addf(&sql, "SELECT '-c ' || name || '=' || value FROM (%s) AS s WHERE shapes_output",
	            td_sql_settings);
	td_buf_separate(options, " ");
	td_buf_adds(options, "-c statement_timeout=0 ");
	status = td_buf_check(&sql, err) ? -1 : td_query_text(conn, sql.data, NULL, " ", options, err);
	td_buf_free(&sql);
	return status < 0 ? -1 : 0;
}

/*
 * A connection string beats pg_dump's -h and -p, so a command that reaches the server its own way
 * takes one with no address from the environment, and gets none as an argument.
 */
static int add_connection(td_pool *pool, td_list *argv, td_list *env, const td_pg_dump_setup *setup,
                          PGconn *conn, tdata_error *err)
{
	td_buf options = {0}, whole = {0}, placeless = {0};
	int status = find_options(&options, setup, conn, err) || td_buf_check(&options, err) ? -1 : 0;

	td_target_conninfo(&whole, setup->target, PQdb(conn), false);
	/* Its libpq may look for a socket in another folder than ours does. */
	if (!*setup->command && *PQhost(conn) == '/') {
		td_add_conninfo_pair(&whole, "host", PQhost(conn));
		td_add_conninfo_pair(&whole, "port", PQport(conn));
	}
	td_add_conninfo_pair(&whole, "options", td_buf_str(&options));
	td_add_conninfo_pair(&placeless, "user", PQuser(conn));
	td_add_conninfo_pair(&placeless, "dbname", PQdb(conn));
	td_add_conninfo_pair(&placeless, "options", td_buf_str(&options));
	if (!strstr(setup->command, CONNINFO_VARIABLE))
		td_list_add(pool, argv, td_pool_printf(pool, "--dbname=%s", td_pool_take(pool, &whole)));
	td_list_add(pool, env,
	            td_pool_printf(pool, CONNINFO_VARIABLE "=%s", td_pool_take(pool, &placeless)));
	td_buf_free(&options);
	td_buf_free(&whole);
	td_buf_free(&placeless);
	return status;
}

/* A key's passphrase has no variable; a private service file keeps it off the command line. */
static int pass_key_passphrase(td_pg_dump *dump, const char *passphrase, td_pool *pool,
                               td_list *env, tdata_error *err)
{
	const char *service = td_pool_printf(pool, "[tdata]\nsslpassword=%s\n", passphrase);
	int fd, status;

	snprintf(dump->service_file, sizeof(dump->service_file), "/tmp/tdata-XXXXXX");
	fd = mkstemp(dump->service_file);
	status = fd < 0 || td_write_all(fd, service, strlen(service))
	             ? td_fail_errno(err, "cannot write a temporary file")
	             : 0;
	if (fd >= 0)
		close(fd);
	td_list_add(pool, env, "PGSERVICE=tdata");
	td_list_add(pool, env, td_pool_printf(pool, "PGSERVICEFILE=%s", dump->service_file));
	return status;
}

static int build_environment(td_pg_dump *dump, const td_target *target, const PGconn *conn,
                             td_pool *pool, td_list *env, tdata_error *err)
{
	/* Also one from ~/.pgpass, which a container does not have. */
	const char *password =
	    PQconnectionUsedPassword(conn) ? PQpass(conn) : td_target_get(target, "password");
	const char *passphrase = td_target_get(target, "sslpassword");

	/* libpq sends these after the options, so they would win. */
	td_list_add(pool, env, td_pooler_of(conn) ? "PGTZ=UTC" : "PGTZ");
	td_list_add(pool, env, "PGDATESTYLE");
	if (password)
		td_list_add(pool, env, td_pool_printf(pool, "PGPASSWORD=%s", password));
	return passphrase ? pass_key_passphrase(dump, passphrase, pool, env, err) : 0;
}

/* `option` may be NULL. */
static int start(td_pg_dump *dump, const td_pg_dump_setup *setup, PGconn *conn, const char *option,
                 tdata_error *err)
{
	static const char *const options[] = {"--schema-only", "--no-tablespaces", "--no-subscriptions",
	                                      "--no-password"};
	bool raw = !strcmp(PQparameterStatus(conn, "server_encoding"), "SQL_ASCII");
	td_list argv = {0}, env = {0};
	td_pool pool = {0};
	int status = -1;

	if (add_program(&pool, &argv, setup, PQserverVersion(conn) / 10000, err) ||
	    add_connection(&pool, &argv, &env, setup, conn, err) ||
	    build_environment(dump, setup->target, conn, &pool, &env, err))
		goto done;
	for (size_t i = 0; i < TD_COUNT(options); i++)
		td_list_add(&pool, &argv, options[i]);
	if (option)
		td_list_add(&pool, &argv, option);
	td_list_add(&pool, &argv, raw ? "--encoding=SQL_ASCII" : "--encoding=UTF8");
	td_list_add(
	    &pool, &argv,
	    td_pool_printf(&pool, "--lock-wait-timeout=%ld", setup->target->lock_timeout * 1000));
	/* Files, not pipes: nobody reads until the rows are done. */
	dump->is_configured = *setup->command;
	dump->output = tmpfile();
	dump->messages = tmpfile();
	if (!dump->output || !dump->messages)
		td_fail_errno(err, "cannot create a temporary file");
	else if (!td_pool_check(&pool, err))
		status = td_spawn(&(td_command){.argv = argv.items,
		                                .env = &env,
		                                .folder = setup->folder,
		                                .out = fileno(dump->output),
		                                .err = fileno(dump->messages),
		                                .no_input = true},
		                  &dump->pid, err);
done:
	td_pool_free(&pool);
	return status;
}

int td_pg_dump_start(td_pg_dump *dump, const td_pg_dump_setup *setup, PGconn *conn,
                     const char *snapshot, tdata_error *err)
{
	char option[128];

	snprintf(option, sizeof(option), "--snapshot=%s", snapshot ? snapshot : "");
	return start(dump, setup, conn, snapshot ? option : NULL, err);
}

bool td_pg_dump_ended(const td_pg_dump *dump, long ms)
{
	for (int64_t deadline = td_now_ms() + ms; td_now_ms() < deadline; td_sleep_ms(1)) {
		siginfo_t info = {0};

		if (waitid(P_PID, (id_t)dump->pid, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid)
			return true;
	}
	return false;
}

td_source *td_pg_dump_finish(td_pg_dump *dump, const td_log *log, tdata_error *err)
{
	char messages[sizeof(err->detail)] = "";
	int status = td_wait(dump->pid), fd = fileno(dump->output);
	off_t size = lseek(fd, 0, SEEK_END);

	dump->pid = 0;
	if (pread(fileno(dump->messages), messages, sizeof(messages) - 1, 0) > 0 && !status)
		td_warn(log, "%s", messages);
	if (status || size <= 0) {
		if (status)
			td_fail(err, "pg_dump failed with status %d", status);
		else
			td_fail(err, "pg_dump printed nothing");
		/* Told apart so that the caller can name who holds the lock. */
		if (strstr(messages, "LOCK TABLE") && strstr(messages, "timeout")) {
			snprintf(err->sqlstate, sizeof(err->sqlstate), TD_STATE_LOCK_NOT_AVAILABLE);
			return NULL;
		}
		td_detail(err, "%s", messages);
		if (dump->is_configured && strstr(messages, "connect"))
			td_hint(err,
			        "If the pg_dump command in tdata.conf finds the server at another address, as "
			        "in a container, end it with: pg_dump -d \"$" CONNINFO_VARIABLE "\"");
		else if (dump->is_configured)
			td_hint(err, CORRECT_THE_COMMAND);
		else
			td_hint(err, "\"tdata verify\" checks pg_dump's version and the role's rights.");
		return NULL;
	}
	if (lseek(fd, 0, SEEK_SET) || (fd = fcntl(fd, F_DUPFD_CLOEXEC, 0)) < 0) {
		td_fail_errno(err, "cannot read pg_dump's output");
		return NULL;
	}
	return td_source_from_fd(fd, "pg_dump's output", err);
}

void td_pg_dump_free(td_pg_dump *dump)
{
	if (dump->pid > 0) {
		kill(dump->pid, SIGTERM);
		td_wait(dump->pid);
	}
	if (dump->output)
		fclose(dump->output);
	if (dump->messages)
		fclose(dump->messages);
	if (dump->service_file[0])
		unlink(dump->service_file);
	*dump = (td_pg_dump){0};
}

/* Dumps next to nothing. Returns the version that the output states, or else the server's. */
static int try_command(const td_pg_dump_setup *setup, PGconn *conn, tdata_error *err)
{
	static const char stamp[] = "-- Dumped by pg_dump version ";
	int major = PQserverVersion(conn) / 10000;
	td_pg_dump dump = {0};
	td_buf output = {0};
	const char *stated;

	if (start(&dump, setup, conn, "--exclude-schema=*", err) ||
	    td_read_source(td_pg_dump_finish(&dump, &(td_log){0}, err), &output, err)) {
		/* The command's own --schema or --table is for the sandbox, which this may not be. */
		if (!strstr(err->detail, "no matching"))
			major = -1;
	} else if ((stated = strstr(td_buf_str(&output), stamp))) {
		major = (int)strtol(stated + strlen(stamp), NULL, 10);
	}
	td_pg_dump_free(&dump);
	td_buf_free(&output);
	return major;
}

/* Returns 0 if the program does not say: pg_dump takes --version only as its first argument. */
static int ask_version(const td_pg_dump_setup *setup, int server_major, tdata_error *err)
{
	td_buf output = {0};
	td_pool pool = {0};
	td_list argv = {0};
	int status = add_program(&pool, &argv, setup, server_major, err), major = 0;

	td_list_add(&pool, &argv, "--version");
	if (!status && !(status = td_pool_check(&pool, err)))
		status =
		    td_capture(&(td_command){.argv = argv.items, .folder = setup->folder}, &output, err);
	if (!status && strstr(td_buf_str(&output), "(PostgreSQL)"))
		major = td_parse_major_version(td_buf_str(&output));
	if (major && major < server_major) {
		td_fail(err, "the pg_dump command is version %d, older than the server's %d", major,
		        server_major);
		td_detail(err, "%s", td_buf_str(&output));
		status = td_hint(err, CORRECT_THE_COMMAND);
	}
	td_buf_free(&output);
	td_pool_free(&pool);
	return status < 0 ? -1 : major;
}

int td_pg_dump_version(const td_pg_dump_setup *setup, int server_major, tdata_error *err)
{
	int major = ask_version(setup, server_major, err), tried;
	PGconn *conn;

	if (major < 0 || (major && !*setup->command))
		return major;
	conn = td_admin_connect(setup->target, err);
	tried = conn ? try_command(setup, conn, err) : -1;
	PQfinish(conn);
	return major && tried > 0 ? major : tried;
}

int td_pg_dump_check(const td_pg_dump_setup *setup, PGconn *conn, tdata_error *err)
{
	int server_major = PQserverVersion(conn) / 10000;
	td_program program;

	if (*setup->command)
		return ask_version(setup, server_major, err) < 0 || try_command(setup, conn, err) < 0 ? -1
		                                                                                      : 0;
	if (td_find_pg_dump(&program, server_major, err))
		return -1;
	return td_pooler_of(conn) ? check_pooled_settings(setup, conn, err) : 0;
}
