#include "dump/pg_dump.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/process.h"
#include "base/system.h"
#include "queries.h"
#include "server/installation.h"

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

int td_pg_dump_version(const td_pg_dump_setup *setup, int server_major, tdata_error *err)
{
	td_buf output = {0};
	td_pool pool = {0};
	td_list argv = {0};
	int status = add_program(&pool, &argv, setup, server_major, err), major;

	td_list_add(&pool, &argv, "--version");
	if (!status && !(status = td_pool_check(&pool, err)))
		status =
		    td_capture(&(td_command){.argv = argv.items, .folder = setup->folder}, &output, err);
	major = td_parse_major_version(td_buf_str(&output));
	if (status > 0 || (!status && major < server_major)) {
		if (status)
			td_fail(err, "the pg_dump command failed with status %d", status);
		else
			td_fail(err, "the pg_dump command is version %d, older than the server's %d", major,
			        server_major);
		td_detail(err, "%s", td_buf_str(&output));
		status = td_hint(err, "Correct pg_dump in tdata.conf, or leave it empty.");
	}
	td_buf_free(&output);
	td_pool_free(&pool);
	return status ? -1 : major;
}

/* pg_dump prints defaults and partition bounds under the session's settings, and pins only some. */
static int add_connection(td_pool *pool, td_list *argv, const td_target *target, PGconn *conn,
                          tdata_error *err)
{
	td_buf sql = {0}, options = {0}, conninfo = {0};
	int status;

	td_buf_addf(&sql, "SELECT '-c ' || name || '=' || value FROM (%s) AS s WHERE shapes_output",
	            td_sql_settings);
	if (*PQoptions(conn))
		td_buf_addf(&options, "%s ", PQoptions(conn));
	td_buf_adds(&options, "-c statement_timeout=0 ");
	status = td_buf_check(&sql, err) ? -1 : td_query_text(conn, sql.data, NULL, " ", &options, err);
	td_target_conninfo(&conninfo, target, PQdb(conn), false);
	td_add_conninfo_pair(&conninfo, "options", td_buf_str(&options));
	td_list_add(pool, argv, td_pool_printf(pool, "--dbname=%s", td_pool_take(pool, &conninfo)));
	td_buf_free(&sql);
	td_buf_free(&options);
	td_buf_free(&conninfo);
	return status < 0 ? -1 : 0;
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

static int build_environment(td_pg_dump *dump, const td_target *target, td_pool *pool, td_list *env,
                             tdata_error *err)
{
	const char *password = td_target_get(target, "password");
	const char *passphrase = td_target_get(target, "sslpassword");

	/* libpq sends these after the options, so they would win. */
	td_list_add(pool, env, "PGTZ");
	td_list_add(pool, env, "PGDATESTYLE");
	if (password)
		td_list_add(pool, env, td_pool_printf(pool, "PGPASSWORD=%s", password));
	return passphrase ? pass_key_passphrase(dump, passphrase, pool, env, err) : 0;
}

int td_pg_dump_start(td_pg_dump *dump, const td_pg_dump_setup *setup, PGconn *conn,
                     const char *snapshot, tdata_error *err)
{
	static const char *const options[] = {"--schema-only", "--no-tablespaces", "--no-subscriptions",
	                                      "--no-password"};
	bool raw = !strcmp(PQparameterStatus(conn, "server_encoding"), "SQL_ASCII");
	td_list argv = {0}, env = {0};
	td_pool pool = {0};
	int status = -1;

	if (add_program(&pool, &argv, setup, PQserverVersion(conn) / 10000, err) ||
	    add_connection(&pool, &argv, setup->target, conn, err) ||
	    build_environment(dump, setup->target, &pool, &env, err))
		goto done;
	for (size_t i = 0; i < TD_COUNT(options); i++)
		td_list_add(&pool, &argv, options[i]);
	td_list_add(&pool, &argv, td_pool_printf(&pool, "--snapshot=%s", snapshot));
	td_list_add(&pool, &argv, raw ? "--encoding=SQL_ASCII" : "--encoding=UTF8");
	td_list_add(
	    &pool, &argv,
	    td_pool_printf(&pool, "--lock-wait-timeout=%ld", setup->target->lock_timeout * 1000));
	/* Files, not pipes: nobody reads until the rows are done. */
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
