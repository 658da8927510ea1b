-- Commit isolation, part 1: noting what tests touch.
--
-- Triggers write the keys of touched rows to a journal. With a pristine copy beside it, the order
-- of writes does not matter: whatever has such a key is deleted, and the copy's rows go back in.

-- A NULL key stands for the whole table, and table 0 for DDL. Logged: were a crash to empty it,
-- the changes would stay.
CREATE TABLE tdata.journal (rel oid NOT NULL, key text[]);
ALTER TABLE tdata.journal REPLICA IDENTITY FULL;
GRANT INSERT ON tdata.journal TO PUBLIC;

CREATE TABLE tdata.tracked (
    rel        regclass PRIMARY KEY,
    root       regclass NOT NULL,
    obstructed boolean NOT NULL, -- tdata.suspend() has work to do for it
    save       text NOT NULL,
    restore    text NOT NULL,
    -- Conditions for "t has one of the keys in $1", in the table and in its copy.
    in_live    text,
    in_copy    text,
    floor      int NOT NULL DEFAULT 0 -- the level at which it was last copied whole
);

-- Our own writes need no journal. A function's SET clause would do, but only for a superuser.
CREATE FUNCTION tdata.set_restoring(is_on boolean) RETURNS text LANGUAGE sql AS $$
    SELECT pg_catalog.set_config('tdata.restoring', CASE WHEN is_on THEN 'on' ELSE '' END, true)
$$;

CREATE FUNCTION tdata.note_table() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF pg_catalog.current_setting('tdata.restoring', true) IS DISTINCT FROM 'on' THEN
        INSERT INTO tdata.journal VALUES (TG_RELID, NULL);
    END IF;
    RETURN NULL;
END $$;

-- The columns of the table's best key, with the equality that its index uses.
CREATE FUNCTION tdata.key_of(rel regclass)
RETURNS TABLE (n bigint, attnum int2, name name, type text, plain boolean, equals text)
LANGUAGE sql STABLE SET search_path = pg_catalog AS $$
    WITH best AS (
        SELECT * FROM pg_index
        WHERE indrelid = rel AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
          AND NOT EXISTS (SELECT FROM pg_attribute
                          WHERE attrelid = rel AND attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1])
                            AND (NOT attnotnull OR attgenerated <> ''))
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
    JOIN pg_operator AS o ON o.oid = amopopr
$$;

-- Returns a trigger function for keys with these columns; tables with the same share one. Keys
-- are noted as text, so a type whose text depends on the writer's settings gets them pinned.
CREATE FUNCTION tdata.key_noter(new_key text, old_key text, plain boolean) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    noter text := 'tdata.note_keys_' || left(md5(new_key || plain), 12);
BEGIN
    IF to_regproc(noter) IS NULL THEN
        EXECUTE format('CREATE FUNCTION %s() RETURNS trigger LANGUAGE plpgsql %s AS %L', noter,
            (SELECT string_agg(format('SET %I = %L', name, value), ' ') || ' SET search_path = pg_catalog'
             FROM (
-- include: sql/settings.sql
             ) AS settings WHERE shapes_output AND NOT plain),
            format($body$
                BEGIN
                    IF pg_catalog.current_setting('tdata.restoring', true) = 'on' THEN
                        RETURN NULL;
                    ELSIF TG_OP = 'INSERT' THEN
                        INSERT INTO tdata.journal VALUES (TG_RELID, %1$s);
                    ELSIF TG_OP = 'DELETE' OR %1$s = %2$s COLLATE "C" THEN
                        INSERT INTO tdata.journal VALUES (TG_RELID, %2$s);
                    ELSE
                        INSERT INTO tdata.journal VALUES (TG_RELID, %1$s), (TG_RELID, %2$s);
                    END IF;
                    RETURN NULL;
                END $body$, new_key, old_key));
    END IF;
    RETURN noter;
END $$;

CREATE FUNCTION tdata.track_table(rel regclass, root regclass, obstructed boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
    k record;
    noter text := 'tdata.note_table';
BEGIN
    SELECT 'ARRAY[' || string_agg(format('NEW.%I::text COLLATE "C"', name), ', ' ORDER BY n) || ']' AS new_key,
           'ARRAY[' || string_agg(format('OLD.%I::text COLLATE "C"', name), ', ' ORDER BY n) || ']' AS old_key,
           bool_and(plain) AS plain,
           string_agg('c' || attnum, ', ' ORDER BY n) AS copied,
           'EXISTS (SELECT FROM unnest(' || string_agg(format('$1[:][%s:%1$s]', n), ', ' ORDER BY n)
               || ') AS k (' || string_agg('k' || n, ', ' ORDER BY n) || ') WHERE ' AS any_key,
           -- For one column there is a form that is quicker to plan.
           CASE WHEN count(*) = 1 AND bool_and(plain) THEN min(format(' %s ANY ($1::%s[])', equals, type)) END AS any_value,
           min(quote_ident(name)) AS first_column,
           string_agg(format('t.%I %s k.k%s::%s', name, equals, n, type), ' AND ') AS live,
           string_agg(format('t.c%s %s k.k%s::%s', attnum, equals, n, type), ' AND ') AS copy
    INTO k FROM tdata.key_of(rel);
    PERFORM tdata.create_copy(rel);
    IF k.copied IS NOT NULL THEN
        noter := tdata.key_noter(k.new_key, k.old_key, k.plain);
        EXECUTE format('CREATE INDEX ON %s (%s)', tdata.copy_name(rel), k.copied);
    END IF;
    EXECUTE format('CREATE TRIGGER tdata_journal AFTER INSERT OR UPDATE OR DELETE ON %1$s '
                       'FOR EACH ROW EXECUTE FUNCTION %2$s();'
                   'CREATE TRIGGER tdata_truncate AFTER TRUNCATE ON %1$s EXECUTE FUNCTION tdata.note_table();'
                   'ALTER TABLE ONLY %1$s ENABLE ALWAYS TRIGGER tdata_journal, '
                       'ENABLE ALWAYS TRIGGER tdata_truncate', rel, noter);
    INSERT INTO tdata.tracked
    VALUES (rel, root, obstructed, tdata.save_statement(rel), tdata.restore_statement(rel),
            coalesce('t.' || k.first_column || k.any_value, k.any_key || k.live || ')'),
            coalesce('t.' || k.copied || k.any_value, k.any_key || k.copy || ')'));
END $$;

-- What the journal holds, by table; `keys` is NULL where the whole table is concerned.
CREATE VIEW tdata.touched AS
SELECT rel::regclass,
       CASE WHEN bool_and(key IS NOT NULL) THEN array_agg(key) FILTER (WHERE key IS NOT NULL) END AS keys
FROM (SELECT DISTINCT rel, key FROM tdata.journal) AS journal
GROUP BY rel;

CREATE FUNCTION tdata.clear_journal() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    -- Every reset reads the dead rows too, until something shrinks the table.
    IF pg_relation_size('tdata.journal') > 256 * 1024 THEN
        TRUNCATE tdata.journal;
    ELSE
        DELETE FROM tdata.journal;
    END IF;
END $$;
