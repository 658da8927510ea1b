-- What named rows, tdata.changes() and the journal share: telling one row from another, and seeing all.

-- The columns of the table's best key, with the equality that its index uses.
CREATE FUNCTION tdata.key_of(rel regclass)
RETURNS TABLE (n bigint, attnum int2, name name, type text, plain boolean, equals text)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
#variable_conflict use_column
BEGIN
    RETURN QUERY WITH best AS (
        SELECT * FROM pg_index
        WHERE indrelid = rel AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
          AND NOT EXISTS (SELECT FROM pg_attribute
                          WHERE attrelid = rel AND attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1])
                            AND (NOT attnotnull OR attgenerated <> ''))
          -- From version 18, a NOT NULL that is NOT VALID may have NULLs under it.
          AND NOT EXISTS (SELECT FROM pg_constraint WHERE conrelid = rel AND contype = 'n' AND NOT convalidated
                                                      AND conkey && (indkey::int2[])[0:indnkeyatts - 1])
          AND NOT indisexclusion
        ORDER BY indisprimary DESC, indexrelid LIMIT 1
    )
    SELECT k.n, a.attnum, a.attname, format_type(a.atttypid, a.atttypmod),
           a.atttypid = ANY ('{int2,int4,int8,numeric,text,varchar,bpchar,uuid,bool}'::regtype[]),
           format('OPERATOR(%s.%s)', o.oprnamespace::regnamespace, o.oprname)
    FROM best, unnest(indkey::int2[], indclass::oid[]) WITH ORDINALITY AS k (attnum, class, n)
    JOIN pg_attribute AS a ON a.attrelid = rel AND a.attnum = k.attnum
    JOIN pg_opclass AS c ON c.oid = k.class
    JOIN pg_amop ON amopfamily = c.opcfamily AND amoplefttype = c.opcintype
                AND amoprighttype = c.opcintype AND amopstrategy = 3
    JOIN pg_operator AS o ON o.oid = amopopr;
END $$;

-- Lets the table's owner read past row security. The caller rolls this back.
CREATE FUNCTION tdata.reveal(rel regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF pg_catalog.row_security_active(rel) THEN
        BEGIN
            -- A check that waits for the commit would keep the table from being altered.
            SET CONSTRAINTS ALL IMMEDIATE;
            SET LOCAL lock_timeout = '2s';
            PERFORM tdata.quietly(format('ALTER TABLE %s NO FORCE ROW LEVEL SECURITY', rel));
        EXCEPTION WHEN OTHERS THEN
            RAISE USING ERRCODE = SQLSTATE, MESSAGE = format('cannot see past the row security of %s: %s', rel, SQLERRM),
                HINT = format('Have an administrator run: ALTER ROLE %I BYPASSRLS;', current_user);
        END;
    END IF;
END $$;
