-- Savepoint isolation. The client takes the savepoints; a rollback restores rows and this
-- schema's own state alike, so only sequences need help.

-- Call just before taking a savepoint that tests will return to.
CREATE FUNCTION tdata.mark(name text) RETURNS void LANGUAGE sql AS 'SELECT tdata.mark_savepoint(name)';

CREATE FUNCTION tdata.clean_slate() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    rels regclass[] := tdata.clean_slate_tables();
    steps text[] := tdata.suspend(ARRAY(SELECT root FROM tdata.tables WHERE rel = ANY (rels)));
BEGIN
    PERFORM tdata.empty(rels);
    PERFORM tdata.resume(steps, true);
    PERFORM tdata.run_hook(after_truncate, tdata.populated_views()) FROM tdata.state;
    PERFORM tdata.mark('after_data_truncate');
END $$;

CREATE FUNCTION tdata.reset() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE object_not_in_prerequisite_state USING
        MESSAGE = 'tdata.reset() needs commit isolation, and this data was loaded for savepoints',
        HINT = 'Run: ROLLBACK TO SAVEPOINT after_data_load; SELECT tdata.restore_sequences();';
END $$;
