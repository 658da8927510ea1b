-- The relations that this transaction may have written to.
SELECT relation::int8 FROM pg_catalog.pg_locks
WHERE locktype = 'relation' AND pid = pg_catalog.pg_backend_pid()
  AND mode IN ('RowExclusiveLock', 'AccessExclusiveLock')
ORDER BY 1
