-- The clients of this server but for ourselves. Background workers have no role.
SELECT * FROM pg_catalog.pg_stat_get_activity(NULL)
WHERE pid <> pg_catalog.pg_backend_pid() AND usesysid IS NOT NULL
