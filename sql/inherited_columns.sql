-- The columns of each inheriting table, in the order that CREATE TABLE ... INHERITS gives them:
-- each parent's in turn, and then its own.
WITH RECURSIVE ancestors (heir, ancestor, path) AS (
    SELECT oid, oid, '{}'::int[] FROM pg_catalog.pg_class
    WHERE oid IN (SELECT inhrelid FROM pg_catalog.pg_inherits) AND relkind = 'r' AND NOT relispartition
    UNION ALL
    SELECT heir, inhparent, path || inhseqno
    FROM ancestors JOIN pg_catalog.pg_inherits ON inhrelid = ancestor
)
SELECT heir, attname
FROM ancestors JOIN pg_catalog.pg_attribute ON attrelid = ancestor
WHERE attnum > 0 AND NOT attisdropped
GROUP BY heir, attname
ORDER BY heir, min(path || ARRAY[2147483647, attnum])
