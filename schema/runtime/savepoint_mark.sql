-- Savepoints as levels, however the data was loaded.

-- Answers the query in the setting tdata.question. Being STABLE, it sees what its caller sees.
-- An error would spoil the cursor that calls it, so it comes as a second element.
CREATE FUNCTION tdata.answer() RETURNS text[] LANGUAGE plpgsql STABLE AS $$
DECLARE
    value text;
BEGIN
    EXECUTE pg_catalog.current_setting('tdata.question') INTO value;
    RETURN ARRAY[value];
EXCEPTION WHEN OTHERS OR query_canceled THEN
    RETURN ARRAY[NULL, SQLERRM];
END $$;

-- Call just before taking a savepoint that tests will return to. The savepoint keeps the rows and
-- any DDL, so unlike a committed level this notes only sequences.
--
-- A cursor goes on seeing the rows as they were when it was opened, which spares tdata.changes() a
-- copy. This one names no table, and so keeps none from being altered.
CREATE FUNCTION tdata.mark_savepoint(name text) RETURNS void LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    level int := tdata.push_level(name);
    answers refcursor;
BEGIN
    PERFORM tdata.compile_sequences();
    IF (SELECT keeps_past FROM tdata.state) THEN
        OPEN answers NO SCROLL FOR SELECT tdata.answer() FROM (SELECT pg_catalog.generate_series(1, 2147483647)) AS calls;
    END IF;
    UPDATE tdata.levels SET past = coalesce(answers, 'no such cursor') WHERE depth = level;
END $$;

-- The answer that the query would have had at that mark.
CREATE FUNCTION tdata.ask_past(past refcursor, question text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    answer text[];
BEGIN
    PERFORM set_config('tdata.question', question, true);
    FETCH past INTO answer;
    IF answer[2] IS NOT NULL THEN
        RAISE EXCEPTION '%', answer[2];
    END IF;
    RETURN answer[1];
EXCEPTION WHEN invalid_cursor_name THEN
    RAISE object_not_in_prerequisite_state USING
        MESSAGE = 'cannot tell what has changed: savepoint_changes is off in tdata.conf, or a test has committed or closed all cursors';
END $$;
