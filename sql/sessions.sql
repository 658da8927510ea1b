-- The clients connected to database $1. A role without rights sees few details of others'.
SELECT pid, pg_catalog.format('process %s (%s)', pid, pg_catalog.concat_ws(', ',
           'role ' || pg_catalog.pg_get_userbyid(usesysid), nullif(application_name, ''), state)),
       backend_type = 'pg_cron launcher' AS comes_back
FROM (
-- include: sql/other_clients.sql
) AS client
WHERE datid = (SELECT oid FROM pg_catalog.pg_database WHERE datname = $1)
ORDER BY backend_start
