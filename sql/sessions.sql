-- The clients connected to database $1. A role without rights sees few details of others'.
SELECT pid, pg_catalog.format('process %s (%s)', pid, pg_catalog.concat_ws(', ',
           'role ' || pg_catalog.pg_get_userbyid(usesysid), nullif(application_name, ''), state))
FROM pg_catalog.pg_stat_get_activity(NULL)
WHERE datid = (SELECT oid FROM pg_catalog.pg_database WHERE datname = $1)
  AND pid <> pg_catalog.pg_backend_pid() AND usesysid IS NOT NULL
ORDER BY backend_start
