-- Commit isolation, part 2: noticing what the journal cannot.
--
-- DDL can change the schema, or let rows change unseen. A superuser's event trigger says when to
-- look; without one we look at every reset.

CREATE TABLE tdata.watch (
    schema_hash   text,
    stamps        jsonb, -- see tdata.stamps
    trigger_modes jsonb, -- of the triggers that are not simply enabled
    watcher       xid, -- the version of our event trigger's row: altering it fires nothing
    cached        regclass[] -- sequences of which other sessions may hold numbers
);
ALTER TABLE tdata.watch REPLICA IDENTITY FULL;
INSERT INTO tdata.watch DEFAULT VALUES;

CREATE FUNCTION tdata.schema_hash() RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog SET quote_all_identifiers = off SET jit = off AS $$
-- include: sql/schema_hash.sql
$$;

-- Changes when the table is rewritten, or a journal trigger is altered even for a moment.
CREATE VIEW tdata.stamps AS
SELECT tgrelid AS rel, pg_relation_filenode(tgrelid) || ' ' || string_agg(xmin::text, ' ' ORDER BY tgname) AS stamp
FROM pg_catalog.pg_trigger WHERE tgname IN ('tdata_journal', 'tdata_truncate')
GROUP BY tgrelid;

CREATE FUNCTION tdata.note_ddl() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    IF pg_catalog.current_setting('tdata.restoring', true) IS DISTINCT FROM 'on'
       AND (SELECT bool_and(schema_name IS NOT DISTINCT FROM 'pg_temp')
            FROM pg_catalog.pg_event_trigger_ddl_commands()) IS NOT TRUE THEN
        INSERT INTO tdata.journal VALUES (0, NULL);
    END IF;
END $$;

CREATE FUNCTION tdata.accept_schema() RETURNS void LANGUAGE sql AS $$
    UPDATE tdata.watch SET
        schema_hash = tdata.schema_hash(),
        stamps = (SELECT jsonb_object_agg(rel, stamp) FROM tdata.stamps),
        trigger_modes = (SELECT jsonb_object_agg(oid, tgenabled) FROM pg_catalog.pg_trigger
                         WHERE tgenabled <> 'O')
$$;

CREATE FUNCTION tdata.start_watching() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    BEGIN
        CREATE EVENT TRIGGER tdata_ddl ON ddl_command_end EXECUTE FUNCTION tdata.note_ddl();
        ALTER EVENT TRIGGER tdata_ddl ENABLE ALWAYS;
    EXCEPTION WHEN insufficient_privilege THEN
        NULL;
    END;
    UPDATE tdata.watch SET
        watcher = (SELECT xmin FROM pg_catalog.pg_event_trigger WHERE evtname = 'tdata_ddl'),
        cached = ARRAY(SELECT seqrelid FROM pg_catalog.pg_sequence
                       JOIN pg_catalog.pg_class ON oid = seqrelid
                       WHERE seqcache > 1 AND relpersistence <> 't' AND pg_has_role(relowner, 'USAGE'));
    PERFORM tdata.accept_schema();
END $$;

-- Repairs what it can, and refuses to go on from the rest. Returns whether it had to look.
CREATE FUNCTION tdata.check_schema() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    repairs text;
BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_event_trigger AS e, tdata.watch
               WHERE evtname = 'tdata_ddl' AND e.xmin = watcher)
       AND NOT EXISTS (SELECT FROM tdata.journal WHERE rel = 0) THEN
        RETURN false;
    END IF;
    INSERT INTO tdata.journal
    SELECT rel FROM tdata.stamps, tdata.watch WHERE stamp IS DISTINCT FROM stamps ->> rel::text;
    -- Rails' disable_referential_integrity ends in ENABLE TRIGGER ALL, which forgets ALWAYS.
    SELECT string_agg(format('ALTER TABLE ONLY %s %s TRIGGER %I', tgrelid::regclass,
                             tdata.enable_clause(mode::"char"), tgname), ';') INTO repairs
    FROM pg_catalog.pg_trigger AS t, tdata.watch, coalesce(trigger_modes ->> t.oid::text, 'O') AS mode
    WHERE tgenabled::text <> mode
      AND tgrelid IN (SELECT oid FROM pg_catalog.pg_class WHERE relpersistence <> 't');
    IF repairs IS NOT NULL THEN
        PERFORM tdata.quietly(repairs);
    END IF;
    IF tdata.schema_hash() <> (SELECT schema_hash FROM tdata.watch) THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'the schema has changed since the test data was loaded, and a reset cannot undo DDL',
            DETAIL = coalesce('New or altered: ' || tdata.newest_definitions() || '.', 'Something was dropped.'),
            HINT = 'Have the test undo its DDL, or run it in savepoint isolation. '
                   'To rebuild the test database, run: tdata load --test --isolation=commit';
    END IF;
    RETURN true;
END $$;

-- A clue for the error above: the catalog rows written since we last accepted the schema.
CREATE FUNCTION tdata.newest_definitions() RETURNS text LANGUAGE sql STABLE AS $$
    SELECT string_agg(description, ', ') FROM (
        SELECT DISTINCT pg_describe_object(class, object, 0) AS description
        FROM (          SELECT xmin, tableoid, oid FROM pg_catalog.pg_class WHERE relkind <> 't'
              UNION ALL SELECT xmin, tableoid, oid FROM pg_catalog.pg_proc
              UNION ALL SELECT xmin, tableoid, oid FROM pg_catalog.pg_constraint
              UNION ALL SELECT xmin, 'pg_catalog.pg_class'::regclass, attrelid FROM pg_catalog.pg_attribute
        ) AS definitions (version, class, object)
        WHERE object >= 16384 AND age(version) < (SELECT age(xmin) FROM tdata.watch)
          AND (pg_identify_object(class, object, 0)).schema !~ '^(pg_|tdata$)'
        ORDER BY 1 DESC LIMIT 5
    ) AS newest
$$;
