-- Was a table truncated, rewritten or dropped since this transaction's snapshot, to which it may
-- look empty: pg_class answers as of the snapshot, and the function as of now.
SELECT count(*) > 0
FROM pg_catalog.pg_class
WHERE relkind = 'r' AND oid >= 16384 AND relpersistence <> 't'
  AND pg_catalog.pg_relation_filenode(oid) IS DISTINCT FROM relfilenode
