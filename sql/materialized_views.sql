-- Materialized views, each with those that it reads (directly or not) and so must come after.
-- One that `calls` a function of the application's may read others unseen.
WITH RECURSIVE reads (reader, source) AS (
    SELECT oid, oid FROM pg_catalog.pg_class WHERE relkind = 'm'
    UNION
    SELECT reads.reader, d.refobjid
    FROM reads
    JOIN pg_catalog.pg_rewrite AS r ON r.ev_class = reads.source AND r.ev_type = '1'
    JOIN pg_catalog.pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid
    WHERE d.refclassid = 'pg_catalog.pg_class'::regclass
)
SELECT c.oid, c.relispopulated AS populated, array_agg(source.oid) AS needs,
       c.oid IN (SELECT reader FROM reads
                 JOIN pg_catalog.pg_rewrite AS r ON r.ev_class = reads.source AND r.ev_type = '1'
                 JOIN pg_catalog.pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid
                 JOIN pg_catalog.pg_proc AS p ON d.refclassid = p.tableoid AND d.refobjid = p.oid
                 WHERE p.probin IS NULL) AS calls
FROM reads
JOIN pg_catalog.pg_class AS c ON c.oid = reads.reader
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_class AS source ON source.oid = reads.source AND source.relkind = 'm'
GROUP BY c.oid, c.relispopulated, n.nspname, c.relname
ORDER BY count(*), n.nspname, c.relname
