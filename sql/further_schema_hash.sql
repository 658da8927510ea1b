-- What schema_hash.sql and rare_schema_hash.sql cannot see. Sandboxes store all three values.
WITH ns AS (
    SELECT oid, nspowner FROM pg_catalog.pg_namespace WHERE nspname !~ '^(pg_|information_schema$|tdata$)'
), rel AS (
    SELECT oid, relowner FROM pg_catalog.pg_class WHERE oid >= 16384 AND relnamespace IN (SELECT oid FROM ns)
), facts (fact) AS (
    -- Defaults, checks, indexes and views know a column by its number.
              SELECT (attrelid, attnum, attname, attislocal)::text FROM pg_catalog.pg_attribute
              WHERE attrelid IN (SELECT oid FROM rel) AND attrelid >= 16384 AND attnum > 0
                AND NOT attisdropped
    UNION ALL SELECT rel::text FROM rel
    -- A role may be renamed.
    UNION ALL SELECT (oid, rolname)::text FROM pg_catalog.pg_roles WHERE oid IN (
                        SELECT nspowner FROM ns
                  UNION SELECT relowner FROM rel
                  UNION SELECT pg_catalog.unnest(polroles) FROM pg_catalog.pg_policy
                  UNION SELECT defaclrole FROM pg_catalog.pg_default_acl
                  UNION SELECT proowner FROM pg_catalog.pg_proc
                        WHERE oid >= 16384 AND pronamespace IN (SELECT oid FROM ns)
                  UNION SELECT typowner FROM pg_catalog.pg_type
                        WHERE oid >= 16384 AND typnamespace IN (SELECT oid FROM ns))
    -- Foreign keys' triggers, and before version 15 a partition's copy of a trigger.
    UNION ALL SELECT (tgrelid, tgfoid, tgconstrrelid, tgenabled)::text FROM pg_catalog.pg_trigger
              WHERE tgisinternal AND tgenabled <> 'O' AND tgrelid IN (SELECT oid FROM rel)
    UNION ALL SELECT (oid, typname, typnamespace)::text FROM pg_catalog.pg_type
              WHERE oid >= 16384 AND NOT typisdefined
    -- Rights on the system's own objects.
    UNION ALL SELECT (oid, relacl)::text FROM pg_catalog.pg_class WHERE oid < 16384 AND relacl IS NOT NULL
    UNION ALL SELECT (oid, proacl)::text FROM pg_catalog.pg_proc
              WHERE pronamespace = 11 AND proacl IS NOT NULL
    UNION ALL SELECT (oid, nspacl)::text FROM pg_catalog.pg_namespace WHERE oid = 11
)
SELECT coalesce(sum(pg_catalog.hashtextextended(fact, 0)), 0)::text AS hash FROM facts
