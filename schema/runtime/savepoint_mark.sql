-- Call just before taking a savepoint that tests will return to, however the data was loaded. The
-- savepoint keeps the rows and any DDL, so unlike a committed level this notes only sequences.
CREATE FUNCTION tdata.mark_savepoint(name text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.push_level(name);
    PERFORM tdata.compile_sequences();
END $$;
