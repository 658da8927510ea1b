-- Puts the sequences back to their start, but for an extension's and those of the tables that $1
-- names: LIKE patterns over schema, chr(1), name, one a line. Does nothing while another
-- client is connected, as its tests would run into the ids that they have loaded.
WITH kept AS (
    SELECT c.oid FROM pg_catalog.pg_class AS c
    JOIN pg_catalog.pg_namespace AS n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p') AND nspname || chr(1) || relname LIKE ANY (string_to_array($1, chr(10)))
)
SELECT count(pg_catalog.setval(seqrelid, seqstart, false))
FROM pg_catalog.pg_sequence
WHERE NOT EXISTS (SELECT FROM (
-- include: sql/other_clients.sql
  ) AS client JOIN pg_catalog.pg_database AS d ON d.oid = datid WHERE datname = current_database())
  AND seqrelid NOT IN (
    SELECT objid FROM pg_catalog.pg_depend
    WHERE classid = 'pg_catalog.pg_class'::regclass AND deptype = 'e'
    UNION ALL
    SELECT sequence FROM (
-- include: sql/sequence_links.sql
    ) AS link WHERE relation IN (TABLE kept))
