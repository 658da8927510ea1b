-- A value that changes whenever a client connects to database $1, and after a crash. No row while
-- another client is connected. For version 15 or later, where a session is counted before it ends.
SELECT pg_catalog.concat_ws(' ', d.oid, pg_catalog.pg_stat_get_db_sessions(d.oid),
           extract(epoch FROM pg_catalog.pg_stat_get_db_stat_reset_time(d.oid)),
           extract(epoch FROM pg_catalog.pg_stat_get_bgwriter_stat_reset_time()))
FROM pg_catalog.pg_database AS d
WHERE datname = $1
  AND NOT EXISTS (SELECT FROM (
-- include: sql/other_clients.sql
  ) AS client WHERE datid = d.oid)
