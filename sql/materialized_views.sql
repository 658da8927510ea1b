-- Materialized views, each with those that it reads (directly or not) and so must come after.
WITH RECURSIVE reads (reader, source) AS (
    SELECT oid, oid FROM pg_catalog.pg_class WHERE relkind = 'm'
    UNION
    SELECT reads.reader, d.refobjid
    FROM reads
    JOIN pg_catalog.pg_rewrite AS r ON r.ev_class = reads.source AND r.ev_type = '1'
    JOIN pg_catalog.pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid
    WHERE d.refclassid = 'pg_catalog.pg_class'::regclass
)
SELECT c.oid, c.relispopulated AS populated, array_agg(source.oid) AS needs
FROM reads
JOIN pg_catalog.pg_class AS c ON c.oid = reads.reader
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_class AS source ON source.oid = reads.source AND source.relkind = 'm'
GROUP BY c.oid, c.relispopulated, n.nspname, c.relname
ORDER BY count(*), n.nspname, c.relname
