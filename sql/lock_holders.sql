-- After a lock timeout: the other sessions that hold locks here, likeliest culprit first.
-- Their queries are left out, as they may hold passwords.
SELECT pg_catalog.format('process %s (%s) holds %s', held.pid,
           pg_catalog.concat_ws(', ', 'role ' || a.usename, nullif(a.application_name, ''), a.state),
           held.mode || ' on ' || held.relation::regclass) AS holder
FROM (
    SELECT DISTINCT ON (pid) pid, mode, relation,
           pg_catalog.array_position(ARRAY['AccessExclusiveLock', 'ExclusiveLock',
               'ShareRowExclusiveLock', 'ShareLock', 'RowExclusiveLock', 'RowShareLock'], mode) AS rank
    FROM pg_catalog.pg_locks AS l
    LEFT JOIN pg_catalog.pg_class AS c ON c.oid = l.relation
    WHERE granted AND locktype = 'relation' AND pid <> pg_catalog.pg_backend_pid()
      AND database = (SELECT oid FROM pg_catalog.pg_database
                      WHERE datname = pg_catalog.current_database())
    ORDER BY pid, c.relkind IN ('r', 'p') DESC NULLS LAST, rank,
             c.relnamespace::regnamespace::text = 'tdata', relation
) AS held
JOIN pg_catalog.pg_stat_activity AS a USING (pid)
ORDER BY held.rank, a.xact_start
LIMIT 3
