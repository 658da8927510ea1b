-- The clients connected to database $1. A role without rights sees few details of others'.
SELECT pid, pg_catalog.format('process %s (%s)', pid,
           pg_catalog.concat_ws(', ', 'role ' || usename, nullif(application_name, ''), state))
FROM pg_catalog.pg_stat_activity
WHERE datname = $1 AND pid <> pg_catalog.pg_backend_pid() AND usename IS NOT NULL
ORDER BY backend_start
