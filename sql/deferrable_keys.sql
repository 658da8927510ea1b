-- Has one of the tables $1 a unique or exclusion constraint that a trigger checks, and is that off?
SELECT true FROM pg_catalog.pg_constraint
WHERE contype IN ('p', 'u', 'x') AND condeferrable
  AND ARRAY[conrelid::regclass, pg_catalog.pg_partition_root(conrelid)] && $1::regclass[]
  AND pg_catalog.current_setting('session_replication_role') = 'replica'
