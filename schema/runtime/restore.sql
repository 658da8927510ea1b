-- Commit isolation, part 3: putting the touched rows back.
--
-- No row may be written or locked inside a block with an EXCEPTION clause. Once such a block has
-- ended, whoever waits for the row waits for our whole transaction, even if the attempt is undone.

-- What is to be done for one table. `remove` deletes its touched rows, or with `unless_kept` only
-- those that the copy lacks. `put` inserts the copy's, and with `overwrite` they may be there still.
CREATE TYPE tdata.task AS (rel regclass, linked boolean, is_whole boolean, needs_remove boolean, needs_put boolean,
                           remove text, unless_kept text, put text, overwrite text);

-- Leaves every constraint standing, as dropping one would wait for readers, and overwrites a row
-- that stays, so that a transaction that is waiting for it still finds it. It fails where the rows
-- cannot pass through their constraints in this way.
CREATE FUNCTION tdata.restore_in_place(tasks tdata.task[], roots regclass[], whole regclass[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    steps text[] := tdata.suspend(roots, keep_constraints => true);
    t tdata.task;
    linked regclass[] := '{}';
    parts text[] := '{}';
    counts text[] := '{}';
    noted bigint;
    written bigint;
BEGIN
    IF whole <> '{}' THEN
        PERFORM tdata.try_truncate(tdata.worth_truncating(whole), whole);
    END IF;
    FOREACH t IN ARRAY tasks LOOP
        IF t.is_whole AND NOT tdata.has_rows(t.rel) THEN
            t.needs_remove := false;
            t.overwrite := NULL;
        END IF;
        IF t.linked THEN
            linked := linked || t.rel;
            parts := parts || format('r%1$s AS (%2$s), p%1$s AS (%3$s AND (SELECT count(*) FROM r%1$s) >= 0%4$s RETURNING 1)', t.rel::oid,
                CASE WHEN t.needs_remove THEN concat(t.remove, t.unless_kept, ' RETURNING 1') ELSE 'SELECT WHERE false' END,
                t.put, t.overwrite);
            counts := counts || format('SELECT FROM r%1$s UNION ALL SELECT FROM p%1$s', t.rel::oid);
            CONTINUE;
        END IF;
        IF t.needs_remove THEN
            written := tdata.write(ARRAY[t.rel], concat(t.remove, t.unless_kept));
        END IF;
        IF t.needs_put THEN
            written := tdata.write(ARRAY[t.rel], concat(t.put, t.overwrite));
        END IF;
    END LOOP;
    IF linked <> '{}' THEN
        -- Foreign keys are checked at the end of a statement, so all the writes go in one. The
        -- journal shows whether a key's action has then changed further rows.
        noted := (SELECT count(*) FROM tdata.journal);
        PERFORM tdata.set_restoring(false);
        written := tdata.write(linked, format('WITH %s %s', array_to_string(parts, ', '), array_to_string(counts, ' UNION ALL ')));
        PERFORM tdata.set_restoring(true);
        PERFORM tdata.run_deferred_checks();
        IF noted + written <> (SELECT count(*) FROM tdata.journal) THEN
            RAISE triggered_data_change_violation;
        END IF;
    END IF;
    PERFORM tdata.resume(steps, true);
END $$;

-- Works for any rows, but a mere owner must drop the foreign keys for it.
CREATE FUNCTION tdata.restore_by_replacing(tasks tdata.task[], roots regclass[], whole regclass[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    steps text[] := tdata.suspend(roots);
    t tdata.task;
BEGIN
    PERFORM tdata.empty(whole);
    FOREACH t IN ARRAY tasks LOOP
        PERFORM tdata.write(ARRAY[t.rel], t.remove) WHERE NOT t.is_whole;
        EXECUTE t.put;
    END LOOP;
    PERFORM tdata.resume(steps, true);
    IF roots <> '{}' THEN
        PERFORM tdata.accept_schema();
    END IF;
END $$;

-- `way` is 'in place', 'replacing', or NULL for the faster of them. With `bare`, no row comes back.
CREATE FUNCTION tdata.restore_rows(way text, bare boolean) RETURNS void
LANGUAGE plpgsql SET IntervalStyle = postgres SET lc_monetary = 'C' AS $$
DECLARE
    t record;
    tasks tdata.task[];
    roots regclass[] := '{}';
    whole regclass[] := '{}';
    linked_rows bigint := 0;
    keys text;
BEGIN
    -- Changing session_replication_role drops every cached plan, so we read all we need first.
    FOR t IN SELECT * FROM tdata.touched JOIN tdata.tracked USING (rel) LOOP
        keys := '(' || quote_literal(t.keys) || '::text[])';
        tasks := tasks || (t.rel, t.linked, keys IS NULL, t.has_new OR t.overwrite IS NULL, (t.has_old OR t.overwrite IS NULL) AND NOT bare,
            format('DELETE FROM ONLY %s AS t WHERE %s', t.rel, coalesce(replace(t.in_live, chr(1), keys), 'true')),
            CASE WHEN t.overwrite IS NOT NULL AND t.has_old AND NOT bare THEN
                format(' AND NOT EXISTS (SELECT FROM %s AS c WHERE c.died IS NULL AND c.born >= %s AND %s)',
                       tdata.copy_name(t.rel), t.floor, t.same_key) END,
            concat(t.restore, ' WHERE died IS NULL AND born >= ', t.floor, ' AND ' || replace(t.in_copy, chr(1), keys),
                   CASE WHEN bare THEN ' AND false' END),
            t.overwrite)::tdata.task;
        IF t.obstructed THEN
            roots := roots || t.root;
        END IF;
        IF keys IS NULL THEN
            whole := whole || t.rel;
        END IF;
        IF t.linked THEN
            linked_rows := linked_rows + coalesce(cardinality(t.keys), pg_relation_size(tdata.copy_name(t.rel)) / 100
                                                                       + pg_relation_size(t.rel) / 100);
        END IF;
    END LOOP;
    IF tasks IS NULL THEN
        RETURN;
    END IF;
    -- From some thousand rows on, a foreign key is checked faster as a whole than row by row.
    IF coalesce(way = 'replacing', linked_rows > 2000) THEN
        PERFORM tdata.restore_by_replacing(tasks, roots, whole);
    ELSE
        PERFORM tdata.restore_in_place(tasks, roots, whole);
    END IF;
END $$;
