-- Our scratch databases whose maker is gone: it holds an advisory lock on the number in the name.
SELECT datname
FROM pg_catalog.pg_database
WHERE datname ~ '^tdata_scratch_[0-9a-f]{16}$' AND pg_catalog.pg_has_role(datdba, 'USAGE')
  AND pg_catalog.right(datname, 16) NOT IN (
      SELECT pg_catalog.lpad(pg_catalog.to_hex(classid::int8 << 32 | objid::int8), 16, '0')
      FROM pg_catalog.pg_locks WHERE locktype = 'advisory')
