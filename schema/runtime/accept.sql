-- Commit isolation, part 6: amending the loaded data, when a few rows of the files have changed.

-- Adds the present state as a level, and folds that into the one of the load.
CREATE FUNCTION tdata.amend_load(tables regclass[]) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    s tdata.state := (SELECT state FROM tdata.state);
    leaves regclass[] := ARRAY(SELECT rel FROM tdata.tracked WHERE ARRAY[rel, root] && tables);
    roots regclass[] := ARRAY(SELECT DISTINCT root FROM tdata.tracked WHERE rel = ANY (leaves));
    added tdata.levels;
    changed regclass;
BEGIN
    -- A hook's work cannot be told from the files' rows, nor can rows that were there before them.
    IF s.after_load IS NOT NULL OR EXISTS (SELECT FROM tdata.tracked WHERE root = ANY (roots) AND rel = ANY (s.occupied))
       OR ARRAY(SELECT name FROM tdata.levels ORDER BY depth) <> '{before_data_load,after_data_load}'
       OR NOT tables <@ (leaves || roots) THEN
        RETURN false;
    END IF;
    INSERT INTO tdata.journal SELECT unnest(leaves) EXCEPT SELECT rel FROM tdata.journal;
    PERFORM tdata.add_level('after_data_load');
    SELECT * INTO added FROM tdata.levels WHERE depth = 2;
    IF NOT added.touched <@ leaves THEN
        RETURN false;
    END IF;
    PERFORM tdata.begin_work();
    FOREACH changed IN ARRAY added.touched LOOP
        EXECUTE format('DELETE FROM %1$s WHERE born = 1 AND (died = 2 OR %2$L); UPDATE %1$s SET born = 1 WHERE born = 2',
                       tdata.copy_name(changed), changed = ANY (added.whole));
    END LOOP;
    IF added.views <> '{}' THEN
        PERFORM tdata.refresh_views(added.views);
    END IF;
    UPDATE tdata.tracked SET floor = 1 WHERE floor = 2;
    DELETE FROM tdata.large_objects WHERE depth = 1;
    UPDATE tdata.large_objects SET depth = 1 WHERE depth = 2;
    DELETE FROM tdata.levels WHERE depth = 2;
    UPDATE tdata.levels SET numbers = added.numbers, sequences = added.sequences, views = added.views,
                            refreshes = ARRAY(SELECT refresh FROM tdata.refreshes)
    WHERE depth = 1;
    UPDATE tdata.state SET filled = ARRAY(
        SELECT t FROM unnest(filled) AS t WHERE coalesce(pg_partition_root(t), t) <> ALL (roots)
        UNION SELECT root FROM tdata.tracked WHERE root = ANY (roots) AND tdata.has_rows(tdata.copy_name(rel)::regclass));
    PERFORM tdata.end_work(false);
    RETURN true;
END $$;

-- Makes the rows of `tables`, and all sequences and large objects, what a reset returns to from now
-- on. Call it after a reset and the changes, in their transaction. Returns false, and changes
-- nothing, where the result might differ from a load of those rows.
CREATE FUNCTION tdata.accept(tables regclass[]) RETURNS boolean LANGUAGE plpgsql
SET search_path FROM CURRENT SET client_min_messages = warning AS $$
BEGIN
    RETURN tdata.exclusively(format('SELECT tdata.amend_load(%L)', tables));
EXCEPTION WHEN object_not_in_prerequisite_state THEN
    RETURN false; -- the schema has changed
END $$;
