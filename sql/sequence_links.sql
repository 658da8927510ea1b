-- Which column draws on which sequence, and which owns it.
SELECT d.objid AS sequence, d.refobjid AS relation, d.refobjsubid AS attnum,
       true AS owns, d.deptype = 'i' AS draws
FROM pg_catalog.pg_depend AS d
JOIN pg_catalog.pg_sequence AS s ON s.seqrelid = d.objid
WHERE d.classid = 'pg_catalog.pg_class'::regclass AND d.refclassid = d.classid
  AND d.deptype IN ('a', 'i')
UNION ALL
SELECT d.refobjid, def.adrelid, def.adnum, false, true
FROM pg_catalog.pg_attrdef AS def
JOIN pg_catalog.pg_depend AS d ON d.classid = def.tableoid AND d.objid = def.oid
JOIN pg_catalog.pg_sequence AS s ON s.seqrelid = d.refobjid
WHERE d.refclassid = 'pg_catalog.pg_class'::regclass
