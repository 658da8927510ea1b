-- Commit isolation, part 1: noting what tests touch.
--
-- Triggers write the keys of touched rows to a journal. With a pristine copy beside it, the order
-- of writes does not matter: whatever has such a key is deleted, and the copy's rows go back in.

-- A NULL key stands for the whole table, and table 0 for DDL. Logged: were a crash to empty it,
-- the changes would stay. Autovacuum's lock would hold a reset up, and tdata.clear_journal() does its job.
CREATE TABLE tdata.journal (rel oid NOT NULL, key text[], is_new boolean) WITH (autovacuum_enabled = false);
ALTER TABLE tdata.journal REPLICA IDENTITY FULL;
GRANT INSERT ON tdata.journal TO PUBLIC;

CREATE TABLE tdata.tracked (
    rel        regclass PRIMARY KEY,
    root       regclass NOT NULL,
    obstructed boolean NOT NULL, -- tdata.suspend() has work to do for it
    linked     boolean NOT NULL, -- by a foreign key that fires on our writes too
    save       text NOT NULL,
    restore    text NOT NULL,
    -- Conditions for "t has one of the keys at chr(1)", in the table and in its copy.
    in_live    text,
    in_copy    text,
    same_key   text, -- for "t has the key of c, a row of the copy"
    overwrite  text, -- an ON CONFLICT clause for `restore`, if the table can take one
    key_type   text, -- the array type of those keys, if they are of one plain column
    floor      int NOT NULL DEFAULT 0, -- the level at which it was last copied whole
    -- For tdata.take_shortcut(), which leaves a table with no rank alone.
    rank       int, -- lower for a parent than for its children
    fires      boolean, -- triggers or rules, unless we act as a replica
    cascades   boolean, -- a foreign key to it has an action
    deferred   text, -- the names of the constraints that a write to it leaves waiting
    removal_cost bigint -- of checking that nothing refers to one row, in index scans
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

-- A transaction's first write passes its table's gate: an advisory lock, under "tdat" in ASCII, that
-- a reset takes when it meets with other writers. Polling for it can be no part of a deadlock.
CREATE FUNCTION tdata.before_statement() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'TRUNCATE' AND pg_catalog.current_setting('tdata.restoring', true) IS DISTINCT FROM 'on' THEN
        INSERT INTO tdata.journal VALUES (TG_RELID, NULL);
    END IF;
    WHILE CASE WHEN pg_catalog.pg_current_xact_id_if_assigned() IS NULL
               THEN NOT pg_catalog.pg_try_advisory_xact_lock_shared(1952735604, TG_RELID::int) END LOOP
        PERFORM pg_catalog.pg_sleep(0.002);
    END LOOP;
    RETURN NULL;
END $$;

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
                        INSERT INTO tdata.journal VALUES (TG_RELID, %1$s, true);
                    ELSIF TG_OP = 'DELETE' OR %1$s = %2$s COLLATE "C" THEN
                        INSERT INTO tdata.journal VALUES (TG_RELID, %2$s, false);
                    ELSE
                        INSERT INTO tdata.journal VALUES (TG_RELID, %1$s, true), (TG_RELID, %2$s, false);
                    END IF;
                    RETURN NULL;
                END $body$, new_key, old_key));
    END IF;
    RETURN noter;
END $$;

-- ON CONFLICT takes no table with rules or a deferrable key, and cannot set an identity.
CREATE FUNCTION tdata.overwrite_clause(rel regclass, key name[]) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (
        SELECT format(' ON CONFLICT (%s) DO ', string_agg(quote_ident(attname), ', ') FILTER (WHERE attname = ANY (key)))
            || coalesce('UPDATE SET ' || string_agg(format('%I = excluded.%1$I', attname), ', ') FILTER (WHERE attidentity <> 'a'),
                        'NOTHING')
        FROM pg_catalog.pg_attribute
        WHERE attrelid = rel AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
        HAVING bool_and(attidentity <> 'a' OR attname = ANY (key)) AND key IS NOT NULL
           AND NOT EXISTS (SELECT FROM pg_catalog.pg_rewrite WHERE ev_class = rel)
           AND NOT EXISTS (SELECT FROM pg_catalog.pg_index WHERE indrelid = rel AND NOT indimmediate));
END $$;

CREATE FUNCTION tdata.track_table(rel regclass, root regclass, obstructed boolean, linked boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
    k record;
    noter text := 'tdata.note_table';
BEGIN
    SELECT 'ARRAY[' || string_agg(format('NEW.%I::text COLLATE "C"', name), ', ' ORDER BY n) || ']' AS new_key,
           'ARRAY[' || string_agg(format('OLD.%I::text COLLATE "C"', name), ', ' ORDER BY n) || ']' AS old_key,
           bool_and(plain) AS plain,
           string_agg('c' || attnum, ', ' ORDER BY n) AS copied,
           'EXISTS (SELECT FROM unnest(' || string_agg(format('%s[:][%s:%2$s]', chr(1), n), ', ' ORDER BY n)
               || ') AS k (' || string_agg('k' || n, ', ' ORDER BY n) || ') WHERE ' AS any_key,
           -- For one column there is a form that is quicker to plan.
           CASE WHEN count(*) = 1 AND bool_and(plain) THEN min(format(' %s ANY (%s::%s[])', equals, chr(1), type)) END AS any_value,
           CASE WHEN count(*) = 1 AND bool_and(plain) THEN min(type) || '[]' END AS key_type,
           min(quote_ident(name)) AS first_column,
           string_agg(format('t.%I %s k.k%s::%s', name, equals, n, type), ' AND ') AS live,
           string_agg(format('t.c%s %s k.k%s::%s', attnum, equals, n, type), ' AND ') AS copy,
           string_agg(format('t.%I %s c.c%s', name, equals, attnum), ' AND ') AS same,
           array_agg(name) AS names
    INTO k FROM tdata.key_of(rel);
    PERFORM tdata.create_copy(rel);
    IF k.copied IS NOT NULL THEN
        noter := tdata.key_noter(k.new_key, k.old_key, k.plain);
        EXECUTE format('CREATE INDEX ON %s (%s)', tdata.copy_name(rel), k.copied);
    END IF;
    EXECUTE format('CREATE TRIGGER tdata_journal AFTER INSERT OR UPDATE OR DELETE ON %1$s '
                       'FOR EACH ROW EXECUTE FUNCTION %2$s();'
                   'CREATE TRIGGER tdata_statement BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON %1$s '
                       'EXECUTE FUNCTION tdata.before_statement();'
                   'ALTER TABLE ONLY %1$s ENABLE ALWAYS TRIGGER tdata_journal, '
                       'ENABLE ALWAYS TRIGGER tdata_statement', rel, noter);
    INSERT INTO tdata.tracked
    VALUES (rel, root, obstructed, linked, tdata.save_statement(rel), tdata.restore_statement(rel),
            coalesce('t.' || k.first_column || k.any_value, k.any_key || k.live || ')'),
            coalesce('t.' || k.copied || k.any_value, k.any_key || k.copy || ')'),
            k.same, tdata.overwrite_clause(rel, k.names), k.key_type);
END $$;

-- Call once, after the load and before the first mark. What it calls for each table is in PL/pgSQL,
-- as a function in SQL is planned again at each call.
CREATE FUNCTION tdata.start_tracking() RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET jit = off AS $$
DECLARE
    steps text[] := tdata.suspend('{}');
    obstructed regclass[];
    linked regclass[];
    parent regclass;
BEGIN
    PERFORM tdata.resume(steps, false);
    SELECT coalesce(array_agg(root), '{}'), coalesce(array_agg(root) FILTER (WHERE other <> 0 AND kind = 'CONSTRAINT'), '{}')
    INTO obstructed, linked
    FROM tdata.obstacles, unnest(ARRAY[rel, other]) AS t, coalesce(pg_partition_root(t), t::regclass) AS root
    WHERE despite_replica OR steps = '{}';
    PERFORM tdata.track_table(rel, root, root = ANY (obstructed), root = ANY (linked))
    FROM tdata.tables WHERE owned OR NOT in_extension;
    -- A statement fires only the statement triggers of the table that it names.
    FOR parent IN SELECT DISTINCT root FROM tdata.tracked WHERE root <> rel LOOP
        EXECUTE format('CREATE TRIGGER tdata_statement BEFORE INSERT OR UPDATE OR DELETE ON %s '
                       'EXECUTE FUNCTION tdata.before_statement()', parent);
    END LOOP;
    PERFORM tdata.prepare_shortcuts(steps <> '{}');
    INSERT INTO tdata.journal SELECT rel FROM tdata.tracked;
END $$;

-- What the journal holds, by table; `keys` is NULL where the whole table is concerned.
CREATE VIEW tdata.touched AS
SELECT rel::regclass,
       CASE WHEN bool_and(key IS NOT NULL) THEN array_agg(key) FILTER (WHERE key IS NOT NULL) END AS keys,
       bool_or(is_new IS NOT FALSE) AS has_new, bool_or(is_new IS NOT TRUE) AS has_old
FROM (SELECT DISTINCT * FROM tdata.journal) AS journal
GROUP BY rel;

CREATE FUNCTION tdata.clear_journal() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    -- Every reset reads the dead rows too, until something shrinks the table.
    IF pg_relation_size('tdata.journal') > 256 * 1024 THEN
        BEGIN
            TRUNCATE tdata.journal;
        EXCEPTION WHEN lock_not_available THEN
            NULL; -- somebody is reading it
        END;
    END IF;
    DELETE FROM tdata.journal;
END $$;
