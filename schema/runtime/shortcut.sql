-- Commit isolation, part 7: the common reset, on plans that are made once.
--
-- Most tests change a few rows, and nobody is in the way afterwards. Each table has a function that
-- undoes that much. Foreign keys stay on if that is cheaper, since a change of
-- session_replication_role drops every plan of the session, the application's too. Whatever else
-- comes up, the attempt is undone, and tdata.go_to() has the last word.

-- The function takes keys, the table's floor, and whether the keys are new. It deletes the rows with
-- new keys or puts back those with old ones, and returns how many it wrote.
CREATE FUNCTION tdata.undo_definition(t tdata.tracked) RETURNS text LANGUAGE plpgsql STABLE SET search_path = pg_catalog AS $$
DECLARE
    remove CONSTANT text := concat('DELETE FROM ONLY ', t.rel, ' AS t', ' WHERE ' || replace(t.in_live, chr(1), '$1'));
BEGIN
    RETURN format('CREATE FUNCTION tdata.undo_%s(%s, int, boolean) RETURNS bigint LANGUAGE plpgsql %s AS %L',
        t.rel::oid, coalesce(t.key_type, 'text[]'),
        CASE WHEN t.key_type IS NULL THEN 'SET IntervalStyle = postgres SET lc_monetary = ''C''' END,
        format($body$
            #variable_conflict use_column
            DECLARE
                cleared bigint := 0;
                written bigint;
            BEGIN
                IF $3 THEN
                    %s;
                ELSE
                    %s %s;
                END IF;
                GET DIAGNOSTICS written = ROW_COUNT;
                RETURN cleared + written;
            END $body$,
            remove || coalesce(' AND NOT EXISTS (SELECT FROM ' || tdata.copy_name(t.rel)
                               || ' AS c WHERE c.died IS NULL AND c.born >= $2 AND ' || t.same_key || ' OFFSET 0)', ''),
            CASE WHEN t.overwrite IS NULL THEN remove || '; GET DIAGNOSTICS cleared = ROW_COUNT;' END,
            concat(t.restore, ' WHERE died IS NULL AND born >= $2', ' AND ' || replace(t.in_copy, chr(1), '$1'), t.overwrite)));
END $$;

-- Ranks the tables that need no DDL to be written quietly, and gives each its function.
CREATE FUNCTION tdata.prepare_shortcuts(may_be_replica boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog SET check_function_bodies = off SET jit = off AS $$
DECLARE
    definition text;
BEGIN
    WITH keys AS MATERIALIZED (
        SELECT conrelid, confrelid, contype, condeferred, format('%s.%I', connamespace::regnamespace, conname) AS name,
               contype = 'f' AND NOT ARRAY[confupdtype, confdeltype] <@ '{a,r}' AS acts,
               CASE WHEN EXISTS (SELECT FROM pg_index WHERE indrelid = conrelid AND indkey[0] = ANY (conkey) AND indpred IS NULL)
                    THEN 1 ELSE 1 + pg_relation_size(conrelid) / 16384 END AS cost
        FROM pg_constraint WHERE contype = 'f' OR condeferred
    ), firing AS MATERIALIZED (
        SELECT rel, despite_replica FROM tdata.obstacles WHERE kind <> 'CONSTRAINT'
    ), reached AS (
        -- A key's action fires the statement triggers of its table, even for no row.
        SELECT rel, bool_or(despite_replica) AS despite_replica
        FROM (TABLE firing UNION ALL SELECT confrelid, false FROM firing JOIN keys ON conrelid = rel AND acts) AS f GROUP BY rel
    ), ends AS (
        SELECT rel, bool_or(acts AND rel = confrelid) AS cascades, sum(cost) FILTER (WHERE rel = confrelid) AS cost,
               string_agg(DISTINCT name, ', ') FILTER (WHERE condeferred) AS deferred
        FROM keys, unnest(ARRAY[conrelid, confrelid]) AS rel GROUP BY rel
    )
    UPDATE tdata.tracked AS t
    SET rank = tdata.dependency_rank(t.rel), cascades = ends.cascades, deferred = ends.deferred, removal_cost = coalesce(ends.cost, 0),
        fires = reached.rel IS NOT NULL
    FROM tdata.tracked AS each LEFT JOIN reached ON reached.rel = each.rel LEFT JOIN ends ON ends.rel = each.rel
    WHERE each.rel = t.rel AND (reached.rel IS NULL OR may_be_replica AND NOT reached.despite_replica);
    FOR definition IN SELECT tdata.undo_definition(t) FROM tdata.tracked AS t WHERE rank IS NOT NULL LOOP
        EXECUTE definition;
    END LOOP;
    UPDATE tdata.watch SET can_be_replica = may_be_replica;
END $$;

-- Goes back to the top level if that has this name, and nothing is unusual. Else returns false, with
-- nothing changed or locked. It is all one function, as each is compiled anew for each connection.
CREATE FUNCTION tdata.take_shortcut(wanted text) RETURNS boolean LANGUAGE plpgsql SECURITY DEFINER
SET search_path FROM CURRENT SET client_min_messages = warning SET lock_timeout = 1
-- Plans are kept while tables grow, so they use an index, and a scan that has none is not to seem dear.
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off
SET max_parallel_workers_per_gather = 0 SET jit = off AS $$
DECLARE
    usual_role CONSTANT text := current_setting('session_replication_role');
    is_first CONSTANT boolean := current_setting('tdata.restoring', true) IS NULL; -- so there are no plans to keep
    top record;
    t record;
    moved record;
    puts text := '';
    removals text := '';
    deferred text;
    cost bigint := 0; -- of checking the foreign keys, in index scans
    fires boolean := false;
    cascades boolean := false;
    as_replica boolean;
    written bigint;
    journaled bigint;
    ignored text; -- an assignment is much quicker than PERFORM
BEGIN
    LOCK TABLE tdata.journal IN EXCLUSIVE MODE NOWAIT;
    SELECT depth, quick_stamp, can_be_replica,
           name = wanted AND is_plain AND EXISTS (SELECT FROM tdata.no_crash) AND pg_relation_size('tdata.journal') <= 256 * 1024
           AND watcher IS NOT DISTINCT FROM (SELECT xmin FROM pg_catalog.pg_event_trigger WHERE evtname = 'tdata_ddl') AS is_usual,
           pg_relation_size('pg_catalog.pg_largeobject_metadata') + pg_relation_size('tdata.large_objects') > 0 AS has_objects
    INTO STRICT top FROM tdata.levels, tdata.watch ORDER BY depth DESC LIMIT 1;
    IF NOT top.is_usual THEN
        RAISE SQLSTATE 'TD000';
    ELSIF top.quick_stamp IS NOT NULL THEN
        IF top.quick_stamp <> tdata.quick_stamp() THEN
            RAISE SQLSTATE 'TD000';
        END IF;
    END IF;

    -- Parents are put back before their children, and removed after them.
    FOR t IN
        WITH noted AS (DELETE FROM tdata.journal RETURNING *)
        SELECT touched.*, k.floor, k.rank, k.fires, k.cascades, k.deferred, k.removal_cost, k.same_key IS NULL AS is_keyless
        FROM (SELECT rel, count(*) AS notes, count(key) AS keys,
                     array_agg(key) FILTER (WHERE is_new) AS new, array_agg(key) FILTER (WHERE NOT is_new) AS old
              FROM noted GROUP BY rel) AS touched
        LEFT JOIN LATERAL (SELECT * FROM tdata.tracked WHERE tracked.rel = touched.rel OFFSET 0) AS k ON true
        ORDER BY k.rank
    LOOP
        IF t.rank IS NULL OR t.notes > 500 THEN
            RAISE SQLSTATE 'TD000';
        ELSIF t.keys < t.notes THEN
            IF NOT t.is_keyless OR pg_relation_size(t.rel) + pg_relation_size(tdata.copy_name(t.rel)) > 256 * 1024 THEN
                RAISE SQLSTATE 'TD000';
            END IF;
            cost := cost + (pg_relation_size(t.rel) / 50) * (1 + t.removal_cost);
        END IF;
        IF t.old IS NOT NULL OR t.is_keyless THEN
            puts := puts || format('tdata.undo_%s(%L, %s, false) + ', t.rel, t.old, t.floor);
        END IF;
        IF t.new IS NOT NULL THEN
            removals := format('tdata.undo_%s(%L, %s, true) + ', t.rel, t.new, t.floor) || removals;
        END IF;
        cost := cost + t.notes + coalesce(array_length(t.new, 1), 0) * t.removal_cost;
        fires := fires OR t.fires;
        cascades := cascades OR t.cascades;
        deferred := coalesce(deferred || ', ' || t.deferred, deferred, t.deferred);
    END LOOP;

    ignored := set_config('tdata.restoring', 'on', true);
    IF FOUND THEN
        as_replica := top.can_be_replica AND (fires OR is_first OR cost > 100);
        IF as_replica THEN
            ignored := set_config('session_replication_role', 'replica', true);
        ELSIF cascades THEN
            ignored := set_config('tdata.restoring', '', true);
        END IF;
        EXECUTE 'SELECT ' || puts || removals || '0' INTO written;
        IF as_replica THEN
            ignored := set_config('session_replication_role', usual_role, true);
        ELSE
            IF deferred IS NOT NULL THEN
                EXECUTE format('SET CONSTRAINTS %s IMMEDIATE; SET CONSTRAINTS %1$s DEFERRED', deferred);
            END IF;
            -- The journal shows whether a key's action has changed further rows.
            IF cascades THEN
                ignored := set_config('tdata.restoring', 'on', true);
                DELETE FROM tdata.journal;
                GET DIAGNOSTICS journaled = ROW_COUNT;
                IF journaled <> written THEN
                    RAISE SQLSTATE 'TD000';
                END IF;
            END IF;
        END IF;
    END IF;
    IF top.has_objects THEN
        PERFORM tdata.restore_large_objects(top.depth);
    END IF;

    moved := tdata.moved_sequences();
    IF moved.seqs IS NOT NULL THEN
        -- See tdata.hold_sequences().
        EXECUTE (SELECT coalesce(string_agg(format('ALTER TABLE %s OWNER TO %s', oid::regclass, relowner::regrole), ';'), '')
                 FROM pg_catalog.pg_class WHERE oid = ANY (moved.seqs) AND pg_has_role(relowner, 'USAGE'));
        FOR i IN 1 .. cardinality(moved.seqs) LOOP
            ignored := setval(moved.seqs[i], moved.numbers[i], moved.called[i]);
        END LOOP;
    END IF;
    ignored := set_config('tdata.restoring', '', true);
    RETURN true;
EXCEPTION WHEN OTHERS THEN
    RETURN false;
END $$;
