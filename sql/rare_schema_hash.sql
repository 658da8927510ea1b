-- The rest of what schema_hash.sql is for. Sandboxes store that one's value, so it cannot grow.
WITH rel AS (
    SELECT oid, relname, relkind, reloptions FROM pg_catalog.pg_class
    WHERE oid >= 16384 AND relpersistence <> 't'
), facts (fact) AS (
              SELECT (relname, reloptions)::text FROM rel WHERE relkind = 't' AND reloptions IS NOT NULL
    -- Version 13 has no such column, and takes the outer one.
    UNION ALL SELECT x::text FROM (SELECT ''::"char" AS attcompression) AS absent, LATERAL (
                  SELECT attrelid, attname, attcompression FROM pg_catalog.pg_attribute
                  WHERE attcompression <> '' AND NOT attisdropped
                    AND attrelid IN (SELECT oid FROM rel WHERE relkind IN ('r', 'p', 'm'))) AS x
    UNION ALL SELECT (oid, typacl)::text FROM pg_catalog.pg_type
              WHERE typacl IS NOT NULL AND typrelid IN (SELECT oid FROM rel)
    -- What belongs to an extension or depends on one, and the schemas of a publication.
    UNION ALL SELECT x::text FROM pg_catalog.pg_depend AS x
              WHERE deptype IN ('e', 'x') OR refclassid = 'pg_catalog.pg_publication'::regclass
    UNION ALL SELECT x::text FROM pg_catalog.pg_aggregate AS x WHERE aggfnoid::oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_am AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_amproc AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_ts_parser AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_ts_template AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_transform AS x
)
SELECT coalesce(sum(pg_catalog.hashtextextended(fact, 0)), 0)::text AS hash FROM facts
