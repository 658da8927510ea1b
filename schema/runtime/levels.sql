-- The stack of states that tests return to, and what no rollback restores: sequences, and rows
-- that a test has committed.

CREATE TABLE tdata.levels (
    depth     int PRIMARY KEY,
    name      text NOT NULL,
    numbers   text NOT NULL, -- see tdata.sequences_now()
    sequences text NOT NULL, -- a statement that puts them back, less its first word
    views     regclass[] NOT NULL,
    refreshes text[] NOT NULL, -- see tdata.refreshes
    past      refcursor, -- of a savepoint: see tdata.ask_past()
    whole     regclass[] NOT NULL DEFAULT '{}', -- tables copied in full at this level
    touched   regclass[] NOT NULL DEFAULT '{}' -- those, and tables of which some rows were
);

CREATE TABLE tdata.large_objects (depth int, lo oid, data bytea, PRIMARY KEY (depth, lo));

-- A value for each populated view, which any REFRESH changes.
CREATE VIEW tdata.refreshes AS
SELECT oid::regclass AS view, concat_ws(' ', oid, xmin, ctid) AS refresh
FROM pg_catalog.pg_class WHERE relkind = 'm' AND relispopulated;

-- FROM and WHERE clauses for the sequences that will have moved from where they are now.
-- pg_sequence_last_value() is cheap but blind to a sequence that was never used; those are read.
CREATE FUNCTION tdata.sequences_now() RETURNS text LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
    seq record;
    names regclass[] := '{}';
    numbers bigint[] := '{}';
    reads text[] := '{}';
BEGIN
    DISCARD SEQUENCES; -- a number served from this session's cache would move nothing
    FOR seq IN
        SELECT c.oid::regclass AS name, pg_sequence_last_value(c.oid) AS number
        FROM pg_sequence
        JOIN pg_class AS c ON c.oid = seqrelid
        WHERE c.relpersistence <> 't' AND has_schema_privilege(c.relnamespace, 'USAGE')
          AND has_sequence_privilege(seqrelid, 'SELECT') AND has_sequence_privilege(seqrelid, 'UPDATE')
        ORDER BY 2 NULLS FIRST, 1
    LOOP
        IF seq.number IS NULL THEN
            reads := reads || format('(SELECT last_value FROM %s)', seq.name);
            EXECUTE 'SELECT ' || reads[cardinality(reads)] INTO seq.number;
        END IF;
        names := names || seq.name;
        numbers := numbers || seq.number;
    END LOOP;
    RETURN format(
        'FROM (SELECT pg_catalog.unnest(%L::oid[]), pg_catalog.unnest(%L::bigint[]), '
                     'pg_catalog.unnest(ARRAY[%s]::bigint[])) AS saved (seq, number, unused) '
        'WHERE pg_catalog.pg_sequence_last_value(seq) IS DISTINCT FROM '
              'CASE WHEN unused IS NULL THEN number END OR unused <> number',
        names::oid[], numbers, array_to_string(reads, ', '));
END $$;

-- Sequences are looked at before every test, so the top level's values are compiled in.
CREATE FUNCTION tdata.compile_sequences() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    top tdata.levels := (SELECT levels FROM tdata.levels ORDER BY depth DESC LIMIT 1);
    body text := format('BEGIN PERFORM %s; END', top.sequences);
BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_proc WHERE oid = to_regproc('tdata.restore_sequences') AND prosrc = body) THEN
        RETURN;
    END IF;
    PERFORM tdata.quietly(format('CREATE OR REPLACE FUNCTION tdata.restore_sequences() '
                                 'RETURNS void LANGUAGE plpgsql AS %L', body));
    -- A sequence with a cache counts as moved, since other sessions may hold numbers of it.
    PERFORM tdata.quietly(format(
        'CREATE OR REPLACE FUNCTION tdata.moved_sequences(OUT seqs oid[], OUT numbers bigint[], '
        'OUT called boolean[]) LANGUAGE plpgsql AS %L',
        format('BEGIN SELECT array_agg(seq), array_agg(number), array_agg(unused IS NULL) '
               'INTO seqs, numbers, called %s OR seq = ANY (%L); END', top.numbers,
               ARRAY(SELECT seqrelid FROM pg_catalog.pg_sequence WHERE seqcache > 1))))
    FROM tdata.state WHERE isolation <> 'savepoint';
END $$;

CREATE FUNCTION tdata.push_level(name text) RETURNS int LANGUAGE sql AS $$
    INSERT INTO tdata.levels (depth, name, numbers, sequences, views, refreshes)
    SELECT (SELECT count(*) FROM tdata.levels), $1, numbers, 'pg_catalog.setval(seq, number, unused IS NULL) ' || numbers,
           tdata.populated_views(), ARRAY(SELECT refresh FROM tdata.refreshes)
    FROM tdata.sequences_now() AS numbers
    RETURNING depth
$$;

-- A table's rows at all levels are in one copy. A row is `born` at a level and may have `died` at
-- a later one; a level that copies the whole table hides all rows born before it.
CREATE FUNCTION tdata.copy_name(rel regclass) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT 'tdata.copy_' || rel::oid::text
$$;

CREATE FUNCTION tdata.copy_columns(rel regclass, OUT live text, OUT copied text)
LANGUAGE plpgsql STABLE AS $$
BEGIN
    SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum),
           string_agg('c' || attnum, ', ' ORDER BY attnum)
    INTO live, copied FROM pg_catalog.pg_attribute
    WHERE attrelid = rel AND attnum > 0 AND NOT attisdropped AND attgenerated = '';
END $$;

CREATE FUNCTION tdata.create_copy(rel regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.quietly(format(
        'CREATE TABLE %1$s (born, died%2$s) AS SELECT 0, 0%3$s FROM ONLY %4$s WITH NO DATA;'
        || CASE WHEN EXISTS (SELECT FROM pg_catalog.pg_publication) THEN 'ALTER TABLE %1$s REPLICA IDENTITY FULL' ELSE '' END,
        tdata.copy_name(rel), ', ' || copied, ', ' || live, rel))
    FROM tdata.copy_columns(rel) WHERE to_regclass(tdata.copy_name(rel)) IS NULL;
END $$;

-- SQL that copies the table's rows in at level $2; a WHERE clause may follow.
CREATE FUNCTION tdata.save_statement(rel regclass) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
BEGIN
    RETURN format('INSERT INTO %s SELECT $2, NULL%s FROM ONLY %s AS t', tdata.copy_name(rel), ', ' || live, rel)
    FROM tdata.copy_columns(rel);
END $$;

-- SQL that copies rows back; a WHERE clause must follow.
CREATE FUNCTION tdata.restore_statement(rel regclass) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
BEGIN
    RETURN format('INSERT INTO %s %s OVERRIDING SYSTEM VALUE SELECT %s FROM %s AS t',
                  rel, '(' || live || ')', copied, tdata.copy_name(rel))
    FROM tdata.copy_columns(rel);
END $$;

CREATE FUNCTION tdata.save_large_objects(level int) RETURNS void LANGUAGE sql AS $$
    INSERT INTO tdata.large_objects
    SELECT level, oid, lo_get(oid) FROM pg_catalog.pg_largeobject_metadata
    WHERE pg_has_role(lomowner, 'USAGE')
$$;

-- No trigger sees a large object change, so each is compared.
CREATE FUNCTION tdata.restore_large_objects(level int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM lo_unlink(oid) FROM pg_catalog.pg_largeobject_metadata AS m
    WHERE CASE WHEN pg_has_role(lomowner, 'USAGE') THEN lo_get(oid) IS DISTINCT FROM
               (SELECT data FROM tdata.large_objects WHERE depth = level AND lo = m.oid) END;
    PERFORM lo_from_bytea(lo, data) FROM tdata.large_objects
    WHERE depth = level AND lo NOT IN (SELECT oid FROM pg_catalog.pg_largeobject_metadata);
END $$;

-- Level 0, taken inside begin_load(): what tdata.uninstall() goes back to.
CREATE FUNCTION tdata.keep_existing_rows() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    rels regclass[] := ARRAY(SELECT rel FROM tdata.tables, tdata.state
                               WHERE rel = ANY (occupied) AND has_table_privilege(rel, 'DELETE'));
    rel regclass;
BEGIN
    PERFORM tdata.save_large_objects(tdata.push_level('before_data_load'));
    UPDATE tdata.levels SET whole = rels;
    FOREACH rel IN ARRAY rels LOOP
        PERFORM tdata.create_copy(rel);
        EXECUTE tdata.save_statement(rel) USING NULL::text[], 0;
    END LOOP;
END $$;

-- Takes committed test data out again, and this schema with it.
CREATE FUNCTION tdata.uninstall() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    bottom tdata.levels := (SELECT levels FROM tdata.levels WHERE depth = 0);
    steps text[] := tdata.suspend(NULL);
    rel regclass;
BEGIN
    PERFORM tdata.empty(ARRAY(SELECT t.rel FROM tdata.tables AS t WHERE has_table_privilege(t.rel, 'DELETE')));
    FOR rel IN SELECT t.rel FROM tdata.tables AS t WHERE t.rel = ANY (bottom.whole) LOOP
        EXECUTE tdata.restore_statement(rel) || ' WHERE born = 0';
    END LOOP;
    PERFORM tdata.resume(steps, true);
    PERFORM tdata.restore_large_objects(0);
    PERFORM tdata.refresh_views(bottom.views);
    EXECUTE 'SELECT ' || bottom.sequences;
    PERFORM tdata.drop_schema();
END $$;
