-- Commit isolation, part 3: going to a level, and making one.
--
-- The entry points run as their owner, so that any role can call them, and under the search_path
-- of the load, which the application's checks and views may count on.

-- Waits for every transaction that has written, and keeps new writers out until ours ends.
CREATE FUNCTION tdata.lock_journal() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('lock_timeout', lock_timeout, true) FROM tdata.state;
    IF current_setting('transaction_isolation') LIKE 'read %' THEN
        LOCK TABLE tdata.journal IN EXCLUSIVE MODE;
    ELSE
        -- Our snapshot is taken, and would not show what we had waited for.
        LOCK TABLE tdata.journal IN EXCLUSIVE MODE NOWAIT;
    END IF;
END $$;

CREATE FUNCTION tdata.raise_blocked() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE lock_not_available USING
        MESSAGE = 'cannot reset the test data: another connection has left a transaction open',
        DETAIL = (SELECT coalesce(string_agg(holder, chr(10)), 'It has ended since.') FROM (
-- include: sql/lock_holders.sql
                  ) AS holders),
        HINT = 'Have each test commit or roll back on all of its connections.';
END $$;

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

-- Puts the touched rows back. Returns whether that took DDL.
CREATE FUNCTION tdata.restore_rows() RETURNS boolean
LANGUAGE plpgsql SET IntervalStyle = postgres SET lc_monetary = 'C' AS $$
DECLARE
    t record;
    statements text[] := '{}';
    roots regclass[] := '{}';
    whole regclass[] := '{}';
    steps text[];
BEGIN
    -- Changing session_replication_role drops every cached plan, so we read all we need first.
    FOR t IN SELECT * FROM tdata.touched JOIN tdata.tracked USING (rel) LOOP
        IF t.obstructed THEN
            roots := roots || t.root;
        END IF;
        IF t.keys IS NULL THEN
            whole := whole || t.rel;
        END IF;
        statements := statements || ARRAY[[
            concat('DELETE FROM ONLY ' || t.rel || ' AS t WHERE ' || CASE WHEN t.keys IS NOT NULL THEN t.in_live END || ';',
                   t.restore, ' WHERE died IS NULL AND born >= ', t.floor,
                   ' AND ' || CASE WHEN t.keys IS NOT NULL THEN t.in_copy END), t.keys::text]];
    END LOOP;
    IF statements = '{}' THEN
        RETURN false;
    END IF;
    steps := tdata.suspend(roots);
    IF whole <> '{}' THEN
        PERFORM tdata.empty(whole);
    END IF;
    FOR i IN 1 .. array_length(statements, 1) LOOP
        EXECUTE statements[i][1] USING statements[i][2]::text[];
    END LOOP;
    PERFORM tdata.resume(steps, true);
    RETURN roots <> '{}';
END $$;

CREATE FUNCTION tdata.rewind_as_owner(name text) RETURNS boolean LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET lock_timeout = 0 SET client_min_messages = warning AS $$
DECLARE
    target record;
    unsure boolean;
BEGIN
    PERFORM tdata.lock_journal();
    SELECT depth, views, depth < (SELECT max(depth) FROM tdata.levels) AS is_buried,
           (SELECT cached FROM tdata.watch),
           EXISTS (SELECT FROM pg_catalog.pg_largeobject_metadata) OR EXISTS (SELECT FROM tdata.large_objects) AS has_objects
    INTO target
    FROM tdata.levels WHERE levels.name = rewind_as_owner.name ORDER BY depth DESC LIMIT 1;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    PERFORM tdata.set_restoring(true);
    unsure := tdata.check_schema();
    IF target.is_buried THEN
        PERFORM tdata.pop_levels(target.depth);
    END IF;
    IF target.cached <> '{}' THEN
        -- A new file is what makes other sessions forget the numbers that they hold.
        PERFORM tdata.quietly(format('ALTER SEQUENCE %s RESTART', seq)) FROM unnest(target.cached) AS seq;
    END IF;
    PERFORM tdata.restore_sequences();
    IF target.has_objects THEN
        PERFORM tdata.restore_large_objects(target.depth);
    END IF;
    IF tdata.restore_rows() OR unsure THEN
        PERFORM tdata.accept_schema();
    END IF;
    IF unsure OR target.is_buried THEN
        PERFORM tdata.refresh_views(target.views);
    END IF;
    PERFORM tdata.clear_journal();
    PERFORM tdata.set_restoring(false);
    RETURN true;
EXCEPTION WHEN lock_not_available THEN
    PERFORM tdata.raise_blocked();
END $$;

-- Returns false, and changes no row, if there is no such level.
CREATE FUNCTION tdata.rewind(name text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.act_as(NULL);
    RETURN tdata.rewind_as_owner(name);
END $$;

-- Makes the present state a level, at a cost that follows what changed since the last.
CREATE FUNCTION tdata.mark(name text) RETURNS void LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET lock_timeout = 0 SET IntervalStyle = postgres SET lc_monetary = 'C' AS $$
DECLARE
    level int;
    t record;
    hidden regclass[];
    steps text[];
    unsure boolean;
BEGIN
    PERFORM tdata.lock_journal();
    PERFORM tdata.set_restoring(true);
    unsure := tdata.check_schema();
    level := tdata.push_level(name);
    hidden := ARRAY(SELECT DISTINCT root FROM tdata.touched JOIN tdata.tracked USING (rel)
                    WHERE row_security_active(rel));
    steps := tdata.suspend(hidden);
    FOR t IN SELECT * FROM tdata.touched JOIN tdata.tracked USING (rel) LOOP
        IF t.keys IS NOT NULL THEN
            EXECUTE format('UPDATE %s AS t SET died = $2 WHERE died IS NULL AND %s',
                           tdata.copy_name(t.rel), t.in_copy) USING t.keys, level;
        END IF;
        EXECUTE t.save || CASE WHEN t.keys IS NULL THEN '' ELSE ' WHERE ' || t.in_live END
        USING t.keys, level;
    END LOOP;
    PERFORM tdata.resume(steps, true);
    UPDATE tdata.levels SET touched = ARRAY(SELECT rel FROM tdata.touched WHERE rel <> 0),
                            whole = ARRAY(SELECT rel FROM tdata.touched WHERE keys IS NULL)
    WHERE depth = level;
    UPDATE tdata.tracked SET floor = level WHERE rel IN (SELECT rel FROM tdata.touched WHERE keys IS NULL);
    PERFORM tdata.save_large_objects(level);
    PERFORM tdata.compile_sequences();
    IF unsure OR hidden <> '{}' THEN
        PERFORM tdata.accept_schema();
    END IF;
    PERFORM tdata.clear_journal();
    PERFORM tdata.set_restoring(false);
EXCEPTION WHEN lock_not_available THEN
    PERFORM tdata.raise_blocked();
END $$;

CREATE FUNCTION tdata.reset() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF NOT tdata.rewind('after_data_load') THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'the test data has been rolled back to before_data_load',
            HINT = 'Load it again: tdata load --test --isolation=commit';
    END IF;
END $$;

CREATE FUNCTION tdata.clean_slate_as_owner() RETURNS void LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET lock_timeout = 0 AS $$
DECLARE
    rels regclass[];
BEGIN
    PERFORM tdata.lock_journal();
    PERFORM tdata.set_restoring(true);
    rels := tdata.clean_slate_tables();
    INSERT INTO tdata.journal SELECT unnest(rels);
    PERFORM tdata.empty_suspended(rels);
    IF EXISTS (SELECT FROM tdata.tracked WHERE obstructed) THEN
        PERFORM tdata.accept_schema();
    END IF;
    PERFORM tdata.set_restoring(false);
    PERFORM tdata.run_hook(after_truncate, tdata.populated_views()) FROM tdata.state;
    PERFORM tdata.mark('after_data_truncate');
EXCEPTION WHEN lock_not_available THEN
    PERFORM tdata.raise_blocked();
END $$;

CREATE FUNCTION tdata.clean_slate() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF NOT tdata.rewind('after_data_truncate') THEN
        PERFORM tdata.reset();
        PERFORM tdata.clean_slate_as_owner();
    END IF;
END $$;

-- Call once, after the load and before the first mark.
CREATE FUNCTION tdata.start_tracking() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    steps text[] := tdata.suspend('{}');
    obstructed regclass[] := ARRAY(
        SELECT coalesce(pg_partition_root(t), t::regclass)
        FROM tdata.obstacles, unnest(ARRAY[rel, other]) AS t WHERE despite_replica OR steps = '{}');
BEGIN
    PERFORM tdata.resume(steps, false);
    PERFORM tdata.track_table(rel, root, root = ANY (obstructed))
    FROM tdata.tables WHERE owned OR NOT in_extension;
    INSERT INTO tdata.journal SELECT rel FROM tdata.tracked;
END $$;
