-- A hash of the schema that is much cheaper than pg_dump. It takes in OIDs, so it compares a
-- database only with its own past or its clones. What mere use changes (statistics, files,
-- temporary objects) is left out, and so is tdata's own schema.
WITH ns AS (
    SELECT * FROM pg_catalog.pg_namespace WHERE nspname !~ '^(pg_|information_schema$|tdata$)'
), rel AS (
    SELECT * FROM pg_catalog.pg_class WHERE oid >= 16384 AND relnamespace IN (SELECT oid FROM ns)
), facts (fact) AS (
              SELECT ns::text FROM ns
    UNION ALL SELECT (oid, relname, relnamespace, relkind, relpersistence, relrowsecurity,
                      relforcerowsecurity, relreplident, relpartbound, relacl, reloptions, relam,
                      reloftype)::text FROM rel
    UNION ALL SELECT (attrelid, attname, atttypid, atttypmod, attnotnull, attidentity, attgenerated,
                      attcollation, attacl, attfdwoptions, attstattarget, attstorage,
                      -- Recent servers keep a version stamp among a column's options.
                      nullif(ARRAY(SELECT o FROM unnest(attoptions) AS o
                                   WHERE o NOT LIKE 'pg_attver=%'), '{}'))::text
              FROM pg_catalog.pg_attribute
              WHERE attrelid IN (SELECT oid FROM rel) AND attrelid >= 16384 AND attnum > 0
                AND NOT attisdropped
    UNION ALL SELECT (adrelid, adnum, adbin)::text
              FROM pg_catalog.pg_attrdef WHERE adrelid IN (SELECT oid FROM rel)
    UNION ALL SELECT (indexrelid, indisvalid, indisclustered, indisreplident)::text
              FROM pg_catalog.pg_index WHERE indrelid IN (SELECT oid FROM rel)
    UNION ALL SELECT x::text FROM pg_catalog.pg_constraint AS x
              WHERE connamespace IN (SELECT oid FROM ns)
    UNION ALL SELECT x::text FROM pg_catalog.pg_trigger AS x
              WHERE NOT tgisinternal AND tgrelid IN (SELECT oid FROM rel)
    UNION ALL SELECT x::text FROM pg_catalog.pg_rewrite AS x WHERE ev_class IN (SELECT oid FROM rel)
    UNION ALL SELECT x::text FROM pg_catalog.pg_sequence AS x WHERE seqrelid IN (SELECT oid FROM rel)
    UNION ALL SELECT x::text FROM pg_catalog.pg_inherits AS x WHERE inhrelid IN (SELECT oid FROM rel)
    UNION ALL SELECT (objid, refobjid, refobjsubid)::text FROM pg_catalog.pg_depend
              WHERE classid = 'pg_catalog.pg_class'::regclass AND deptype IN ('a', 'e')
                AND objid IN (SELECT oid FROM rel)
    UNION ALL SELECT x::text FROM pg_catalog.pg_proc AS x
              WHERE oid >= 16384 AND pronamespace IN (SELECT oid FROM ns)
    UNION ALL SELECT x::text FROM pg_catalog.pg_type AS x
              WHERE oid >= 16384 AND typrelid = 0 AND typarray <> 0
                AND typnamespace IN (SELECT oid FROM ns)
    UNION ALL SELECT x::text FROM pg_catalog.pg_description AS x
              WHERE (objoid >= 16384 OR objoid IN (SELECT oid FROM ns))
                AND classoid <> 'pg_catalog.pg_largeobject'::regclass
    UNION ALL SELECT x::text FROM pg_catalog.pg_cast AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_collation AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_conversion AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_operator AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_opclass AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_opfamily AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_amop AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_ts_dict AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_ts_config AS x WHERE oid >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_ts_config_map AS x WHERE mapcfg >= 16384
    UNION ALL SELECT x::text FROM pg_catalog.pg_language AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_enum AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_policy AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_extension AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_default_acl AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_event_trigger AS x WHERE evtname <> 'tdata_ddl'
    UNION ALL SELECT x::text FROM pg_catalog.pg_statistic_ext AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_publication AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_publication_rel AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_seclabel AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_foreign_data_wrapper AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_foreign_server AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_foreign_table AS x
    UNION ALL SELECT x::text FROM pg_catalog.pg_user_mappings AS x
)
SELECT coalesce(sum(pg_catalog.hashtextextended(fact, 0)), 0)::text AS hash FROM facts
