-- Each sequence's step and highest value. The step is 0 if blocks will not do: the sequence counts
-- down or in a circle, or feeds a column that a check, a domain or partitions keep within bounds.
WITH fed AS (
    SELECT sequence, relation, attnum, attname, atttypid FROM (
-- include: sql/sequence_links.sql
    ) AS links
    JOIN pg_catalog.pg_attribute USING (attnum)
    WHERE draws AND attrelid = relation
), bounded AS (
    SELECT sequence FROM fed
    JOIN pg_catalog.pg_constraint ON contype = 'c'
     AND (conrelid = relation AND conkey = ARRAY[attnum]::int2[] OR contypid = atttypid)
    WHERE pg_catalog.pg_get_constraintdef(oid) !~ '^CHECK \(\(\S+ (>|>=|<>) \S+\)\)'
    UNION
    SELECT sequence FROM fed JOIN pg_catalog.pg_type ON oid = atttypid WHERE typbasetype = 'int2'::regtype
    UNION
    SELECT sequence FROM fed JOIN pg_catalog.pg_partitioned_table ON partrelid = relation
    WHERE partstrat <> 'h' AND attnum = ANY (partattrs::int2[])
)
SELECT seqrelid, CASE WHEN seqincrement < 0 OR seqcycle OR seqrelid IN (TABLE bounded) THEN 0
                      ELSE seqincrement END, seqmax
FROM pg_catalog.pg_sequence
