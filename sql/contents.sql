-- The first few things in this database that neither initdb nor an extension put there.
SELECT pg_catalog.pg_describe_object(class, oid, 0)
FROM (
              SELECT 1, tableoid, oid, relnamespace FROM pg_catalog.pg_class
              WHERE relkind IN ('r', 'p', 'f', 'v', 'm', 'S') AND oid >= 16384
    UNION ALL SELECT 2, tableoid, oid, pronamespace FROM pg_catalog.pg_proc WHERE oid >= 16384
    UNION ALL SELECT 3, tableoid, oid, typnamespace FROM pg_catalog.pg_type
              WHERE oid >= 16384 AND typarray <> 0
    UNION ALL SELECT 4, tableoid, oid, oid FROM pg_catalog.pg_namespace
              WHERE oid >= 16384 AND nspname <> 'public'
    UNION ALL SELECT 5, 'pg_catalog.pg_largeobject'::regclass, oid, 0
              FROM pg_catalog.pg_largeobject_metadata
) AS things (rank, class, oid, namespace)
WHERE namespace NOT IN (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname ~ '^pg_')
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend
                  WHERE classid = class AND objid = things.oid AND deptype IN ('e', 'i'))
ORDER BY rank, oid
LIMIT 4
