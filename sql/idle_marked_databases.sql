-- Our databases that have a mark and no client, the most recently asked for first.
SELECT datname, comment
FROM pg_catalog.pg_database AS d, pg_catalog.shobj_description(d.oid, 'pg_database') AS comment
WHERE comment LIKE '%tdata: role=%' AND pg_catalog.pg_has_role(datdba, 'USAGE')
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_stat_activity
                  WHERE datid = d.oid AND usename IS NOT NULL
                    -- What a pooler keeps for later is no client.
                    AND NOT (application_name = '' AND query ~* '^(discard all;?)?$'))
ORDER BY pg_catalog.lpad(substring(comment FROM ' used=([0-9a-f]+)'), 16, '0') COLLATE "C" DESC,
         d.oid DESC
