-- The application's tables. Locking a parent locks its partitions.
SELECT c.oid::regclass
FROM pg_catalog.pg_class AS c
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
WHERE c.relkind IN ('r', 'p') AND c.oid >= 16384 AND NOT c.relispartition
  AND n.nspname !~ '^(pg_|information_schema$)'
  -- A load in place leaves an extension's tables alone.
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend
                  WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e')
ORDER BY c.oid
