-- include: schema/runtime/restore.sql
-- include: schema/runtime/contention.sql
-- include: schema/runtime/accept.sql
-- include: schema/runtime/shortcut.sql

-- Commit isolation, part 5: going to a level, and making one.
--
-- The entry points run as their owner, so that any role can call them, and under the search_path
-- of the load, which the application's checks and views may count on.

CREATE FUNCTION tdata.pop_levels(keep int) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    rel regclass;
BEGIN
    FOR rel IN SELECT DISTINCT unnest(touched) FROM tdata.levels WHERE depth > keep LOOP
        EXECUTE format('DELETE FROM %1$s WHERE born > %2$s; UPDATE %1$s SET died = NULL WHERE died > %2$s',
                       tdata.copy_name(rel), keep);
        INSERT INTO tdata.journal VALUES (rel, NULL);
    END LOOP;
    DELETE FROM tdata.levels WHERE depth > keep;
    DELETE FROM tdata.large_objects WHERE depth > keep;
    UPDATE tdata.tracked AS t SET floor = (SELECT coalesce(max(depth), 0) FROM tdata.levels WHERE t.rel = ANY (whole))
    WHERE floor > keep;
    PERFORM tdata.compile_sequences();
END $$;

-- Unless `is_last`, more work follows that may yet be undone, and the sequences with it.
CREATE FUNCTION tdata.go_to(name text, spared oid[], way text, is_last boolean) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    target record;
    moved record;
    unsure boolean;
BEGIN
    SELECT depth, views, refreshes, depth < (SELECT max(depth) FROM tdata.levels) AS is_buried,
           (SELECT cached::oid[] FROM tdata.watch),
           EXISTS (SELECT FROM pg_catalog.pg_largeobject_metadata) OR EXISTS (SELECT FROM tdata.large_objects) AS has_objects
    INTO target
    FROM tdata.levels WHERE levels.name = go_to.name ORDER BY depth DESC LIMIT 1;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    unsure := tdata.begin_work();
    IF target.is_buried THEN
        PERFORM tdata.pop_levels(target.depth);
    END IF;
    IF target.has_objects THEN
        PERFORM tdata.restore_large_objects(target.depth);
    END IF;
    PERFORM tdata.restore_rows(way, false);
    IF unsure OR target.is_buried THEN
        PERFORM tdata.refresh_views(target.views, ARRAY(SELECT view FROM tdata.refreshes WHERE refresh = ANY (target.refreshes)));
        UPDATE tdata.levels SET refreshes = ARRAY(SELECT refresh FROM tdata.refreshes) WHERE depth = target.depth;
    END IF;
    PERFORM tdata.clear_journal();
    moved := tdata.moved_sequences();
    IF moved.seqs IS NOT NULL THEN
        PERFORM tdata.hold_sequences(moved.seqs, CASE WHEN is_last THEN target.cached ELSE moved.seqs END, spared);
    END IF;
    PERFORM tdata.end_work(unsure);
    -- Last of all, as nothing undoes it.
    FOR i IN 1 .. coalesce(cardinality(moved.seqs), 0) LOOP
        PERFORM setval(moved.seqs[i], moved.numbers[i], moved.called[i]);
    END LOOP;
    RETURN true;
END $$;

CREATE FUNCTION tdata.rewind_as_owner(name text) RETURNS boolean LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET client_min_messages = warning AS $$
BEGIN
    RETURN tdata.exclusively(format('SELECT tdata.go_to(%L, $1, $2, true)', name));
END $$;

-- Returns false, and changes no row, if there is no such level.
CREATE FUNCTION tdata.rewind(name text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    -- Should a crash lose this commit, the journal is back with the rows, for the next reset.
    ignored text := pg_catalog.set_config('synchronous_commit', 'off', true);
BEGIN
    IF current_setting('tdata.own_role', true) <> '' THEN
        PERFORM tdata.act_as(NULL);
    END IF;
    IF tdata.take_shortcut(name) THEN
        RETURN true;
    END IF;
    RETURN tdata.rewind_as_owner(name);
END $$;

-- Makes the present state a level, at a cost that follows what changed since the last.
CREATE FUNCTION tdata.add_level(name text) RETURNS boolean
LANGUAGE plpgsql SET IntervalStyle = postgres SET lc_monetary = 'C' AS $$
DECLARE
    level int;
    t record;
    hidden regclass[];
    steps text[];
    unsure boolean := tdata.begin_work();
BEGIN
    level := tdata.push_level(name);
    hidden := ARRAY(SELECT DISTINCT root FROM tdata.touched JOIN tdata.tracked USING (rel)
                    WHERE row_security_active(rel));
    steps := tdata.suspend(hidden, keep_constraints => true);
    FOR t IN SELECT * FROM tdata.touched JOIN tdata.tracked USING (rel) LOOP
        IF t.keys IS NOT NULL THEN
            EXECUTE format('UPDATE %s AS t SET died = $2 WHERE died IS NULL AND %s',
                           tdata.copy_name(t.rel), replace(t.in_copy, chr(1), '$1')) USING t.keys, level;
        END IF;
        EXECUTE t.save || CASE WHEN t.keys IS NULL THEN '' ELSE ' WHERE ' || replace(t.in_live, chr(1), '$1') END
        USING t.keys, level;
    END LOOP;
    PERFORM tdata.resume(steps, true);
    UPDATE tdata.levels SET touched = ARRAY(SELECT rel FROM tdata.touched WHERE rel <> 0),
                            whole = ARRAY(SELECT rel FROM tdata.touched WHERE keys IS NULL)
    WHERE depth = level;
    UPDATE tdata.tracked SET floor = level WHERE rel IN (SELECT rel FROM tdata.touched WHERE keys IS NULL);
    PERFORM tdata.save_large_objects(level);
    PERFORM tdata.compile_sequences();
    PERFORM tdata.clear_journal();
    PERFORM tdata.end_work(unsure);
    RETURN true;
END $$;

CREATE FUNCTION tdata.mark(name text) RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM tdata.exclusively(format('SELECT tdata.add_level(%L)', name));
END $$;

CREATE FUNCTION tdata.raise_unloaded() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE object_not_in_prerequisite_state USING
        MESSAGE = 'the test data has been rolled back to before_data_load',
        HINT = 'Load it again: tdata load --test --isolation=commit';
END $$;

CREATE FUNCTION tdata.reset() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF NOT tdata.rewind('after_data_load') THEN
        PERFORM tdata.raise_unloaded();
    END IF;
END $$;

CREATE FUNCTION tdata.go_to_clean_slate(spared oid[], way text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    IF tdata.go_to('after_data_truncate', spared, way, true) THEN
        RETURN true;
    ELSIF NOT tdata.go_to('after_data_load', spared, way, false) THEN
        PERFORM tdata.raise_unloaded();
    END IF;
    PERFORM tdata.begin_work();
    INSERT INTO tdata.journal SELECT unnest(tdata.clean_slate_tables());
    PERFORM tdata.restore_rows(way, true);
    PERFORM tdata.end_work(false);
    PERFORM tdata.run_hook(after_truncate, tdata.populated_views()) FROM tdata.state;
    RETURN tdata.add_level('after_data_truncate');
END $$;

CREATE FUNCTION tdata.clean_slate_as_owner() RETURNS void LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET client_min_messages = warning AS $$
BEGIN
    PERFORM tdata.exclusively('SELECT tdata.go_to_clean_slate($1, $2)');
END $$;

CREATE FUNCTION tdata.clean_slate() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.act_as(NULL);
    IF NOT tdata.take_shortcut('after_data_truncate') THEN
        PERFORM tdata.clean_slate_as_owner();
    END IF;
END $$;
