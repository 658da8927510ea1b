-- Who holds advisory lock $1?
SELECT pg_catalog.format('process %s (%s)', pid,
           pg_catalog.concat_ws(', ', 'role ' || usename, nullif(application_name, ''),
                                'from ' || pg_catalog.host(client_addr)))
FROM pg_catalog.pg_locks
JOIN pg_catalog.pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND granted AND classid::int8 << 32 | objid::int8 = $1::int8
