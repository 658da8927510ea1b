-- Commit isolation, part 2: noticing what the journal cannot.
--
-- DDL can change the schema, or let rows change unseen. A superuser's event trigger says when to
-- look. Without one, a stamp of all that the application's DDL can write does. From version 17 a
-- session can turn event triggers off, so a stamp of the catalog's main part goes with ours.

CREATE TABLE tdata.watch (
    schema_hash   text,
    catalog_stamp text,
    quick_stamp   text, -- NULL where it is not needed
    stamps        jsonb, -- see tdata.stamps
    trigger_modes jsonb, -- of the triggers that are not simply enabled
    watcher       xid, -- the version of our event trigger's row: altering it fires nothing
    can_be_replica boolean, -- our role may set session_replication_role
    is_plain      boolean, -- a reset needs no DDL for cached sequences or event triggers
    cached        regclass[] -- sequences of which other sessions may hold numbers
);
ALTER TABLE tdata.watch REPLICA IDENTITY FULL;
INSERT INTO tdata.watch DEFAULT VALUES;

-- A crash empties unlogged tables with no trigger firing, and this one with them.
CREATE UNLOGGED TABLE tdata.no_crash AS SELECT true AS since_load;

CREATE FUNCTION tdata.schema_hash() RETURNS text
LANGUAGE sql STABLE SET search_path = pg_catalog SET quote_all_identifiers = off SET jit = off AS $$
    SELECT concat_ws(' ', (
-- include: sql/schema_hash.sql
    ), (
-- include: sql/rare_schema_hash.sql
    ), (
-- include: sql/further_schema_hash.sql
    ))
$$;

-- Changes when the table is rewritten, or a journal trigger is altered even for a moment.
CREATE VIEW tdata.stamps AS
SELECT tgrelid AS rel, pg_relation_filenode(tgrelid) || ' ' || string_agg(xmin::text, ' ' ORDER BY tgname) AS stamp
FROM pg_catalog.pg_trigger WHERE tgname IN ('tdata_journal', 'tdata_statement')
GROUP BY tgrelid;

CREATE FUNCTION tdata.note_ddl() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    IF pg_catalog.current_setting('tdata.restoring', true) = 'on' THEN
        RETURN;
    ELSIF (SELECT bool_and(schema_name IS NOT DISTINCT FROM 'pg_temp')
           FROM pg_catalog.pg_event_trigger_ddl_commands()) IS NOT TRUE THEN
        INSERT INTO tdata.journal VALUES (0, NULL);
    END IF;
END $$;

CREATE VIEW tdata.catalogs AS
SELECT oid, relname FROM pg_catalog.pg_class
WHERE relnamespace = 11 AND relkind = 'r' AND NOT relisshared AND has_table_privilege(oid, 'SELECT')
  AND relname !~ '^pg_(largeobject|statistic$|statistic_ext_data)';

-- A stamp sums up which transactions wrote the rows of `sources`, each a catalog and perhaps a WHERE
-- clause. Only age() makes a number of an xid cheaply; it is 2147483647 for the rows that initdb wrote.
CREATE FUNCTION tdata.define_stamp(name text, sources text[]) RETURNS void LANGUAGE sql AS $$
    SELECT tdata.quietly(format(
        'CREATE FUNCTION tdata.%s() RETURNS text LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan '
        'SET enable_seqscan = off SET enable_bitmapscan = on SET max_parallel_workers_per_gather = 0 SET jit = off AS $stamp$ '
        'DECLARE base bigint := pg_catalog.age(xid ''3''); BEGIN RETURN (SELECT (count(*), sum(base - nullif(pg_catalog.age(xmin), 2147483647))) '
        'FROM (SELECT xmin FROM pg_catalog.%s) AS versions); END $stamp$',
        name, array_to_string(sources, ' UNION ALL SELECT xmin FROM pg_catalog.')))
$$;

SELECT tdata.define_stamp('catalog_stamp', ARRAY(SELECT relname::text FROM tdata.catalogs));

-- Of these catalogs, or with NULL of all. It passes over the system's own objects where those are
-- many, and over rows that DDL writes only together with others: a new relation shows in pg_class.
CREATE FUNCTION tdata.define_quick_stamp(chosen name[]) RETURNS void LANGUAGE sql AS $$
    SELECT tdata.define_stamp('quick_stamp', array_agg(concat(relname, ' WHERE ' || CASE
        WHEN relname IN ('pg_proc', 'pg_operator', 'pg_collation', 'pg_amop', 'pg_amproc', 'pg_cast', 'pg_conversion', 'pg_opclass',
                         'pg_opfamily') THEN 'oid >= 16384'
        WHEN relname = 'pg_ts_config_map' THEN 'mapcfg >= 16384'
        WHEN relname = 'pg_description' THEN 'objoid >= 16384 OR objoid = 2200'
        WHEN relname = 'pg_depend' THEN format('refclassid = %s', 'pg_catalog.pg_extension'::regclass::oid)
        WHEN relname = 'pg_attribute' THEN (
            SELECT format('attrelid BETWEEN %s AND %s AND attnum > 0', coalesce(min(oid), 0), coalesce(max(oid), 0)) FROM pg_catalog.pg_class
            WHERE oid >= 16384 AND relkind <> 't' AND relnamespace::regnamespace::text !~ '^(pg_|tdata$)')
        END)))
    FROM tdata.catalogs WHERE chosen IS NULL OR relname = ANY (chosen)
$$;

-- For after DDL that left the schema as it was. The whole catalog's stamp is seldom read, and may lag
-- unless `has_looked`.
CREATE FUNCTION tdata.accept_stamps(has_looked boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    UPDATE tdata.watch SET
        catalog_stamp = CASE WHEN has_looked THEN tdata.catalog_stamp() ELSE catalog_stamp END,
        quick_stamp = CASE WHEN quick_stamp IS NOT NULL THEN tdata.quick_stamp() END,
        stamps = (SELECT jsonb_object_agg(rel, stamp) FROM tdata.stamps);
END $$;

-- Has the next reset look at the schema if anything has written to the catalog, even unseen.
CREATE FUNCTION tdata.doubt_schema() RETURNS void LANGUAGE sql AS $$
    INSERT INTO tdata.journal SELECT 0 FROM tdata.watch WHERE catalog_stamp <> tdata.catalog_stamp()
$$;

CREATE FUNCTION tdata.accept_schema() RETURNS void LANGUAGE sql AS $$
    UPDATE tdata.watch SET
        schema_hash = tdata.schema_hash(),
        trigger_modes = (SELECT jsonb_object_agg(oid, tgenabled) FROM pg_catalog.pg_trigger
                         WHERE tgenabled <> 'O');
    SELECT tdata.accept_stamps(true)
$$;

CREATE FUNCTION tdata.start_watching() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.set_restoring(true);
    BEGIN
        CREATE EVENT TRIGGER tdata_ddl ON ddl_command_end EXECUTE FUNCTION tdata.note_ddl();
        ALTER EVENT TRIGGER tdata_ddl ENABLE ALWAYS;
        PERFORM tdata.define_quick_stamp('{pg_class,pg_trigger,pg_attrdef,pg_policy,pg_enum,pg_sequence,pg_rewrite,pg_proc,pg_attribute}');
    EXCEPTION WHEN insufficient_privilege THEN
        PERFORM tdata.define_quick_stamp(NULL);
    END;
    UPDATE tdata.watch SET
        watcher = (SELECT xmin FROM pg_catalog.pg_event_trigger WHERE evtname = 'tdata_ddl'),
        cached = ARRAY(SELECT seqrelid FROM pg_catalog.pg_sequence
                       JOIN pg_catalog.pg_class ON oid = seqrelid
                       WHERE seqcache > 1 AND relpersistence <> 't' AND pg_has_role(relowner, 'USAGE'));
    UPDATE tdata.watch SET
        quick_stamp = CASE WHEN watcher IS NULL OR current_setting('event_triggers', true) IS NOT NULL THEN '' END,
        is_plain = cached = '{}' AND NOT EXISTS (
-- include: sql/event_triggers.sql
        );
    PERFORM tdata.accept_schema(), tdata.set_restoring(false);
END $$;

-- Repairs what it can, and refuses to go on from the rest. Returns whether it had to look.
CREATE FUNCTION tdata.check_schema() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    seen record;
    repairs text;
BEGIN
    SELECT NOT EXISTS (SELECT FROM tdata.no_crash) AS has_crashed, quick_stamp,
           watcher IS DISTINCT FROM (SELECT xmin FROM pg_catalog.pg_event_trigger WHERE evtname = 'tdata_ddl')
           OR EXISTS (SELECT FROM tdata.journal WHERE rel = 0) AS has_ddl
    INTO STRICT seen FROM tdata.watch;
    IF seen.has_crashed THEN
        INSERT INTO tdata.journal
        SELECT rel FROM tdata.tracked JOIN pg_catalog.pg_class ON oid = rel WHERE relpersistence = 'u';
        INSERT INTO tdata.no_crash VALUES (true);
    END IF;
    IF NOT seen.has_ddl AND (seen.quick_stamp IS NULL OR seen.quick_stamp = tdata.quick_stamp()) THEN
        RETURN false;
    END IF;
    INSERT INTO tdata.journal
    SELECT rel FROM tdata.stamps JOIN tdata.tracked USING (rel), tdata.watch WHERE stamp IS DISTINCT FROM stamps ->> rel::text;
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

-- Moves with the DDL that a reset does itself. Where the server keeps no counts, the next reset looks.
CREATE FUNCTION tdata.catalog_writes() RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN concat_ws(' ', pg_stat_get_xact_tuples_updated('pg_catalog.pg_class'::regclass),
        pg_stat_get_xact_tuples_updated('pg_catalog.pg_trigger'::regclass),
        pg_stat_get_xact_tuples_updated('pg_catalog.pg_event_trigger'::regclass),
        pg_stat_get_xact_tuples_updated('pg_catalog.pg_rewrite'::regclass),
        pg_stat_get_xact_tuples_updated('pg_catalog.pg_proc'::regclass),
        pg_stat_get_xact_tuples_inserted('pg_catalog.pg_proc'::regclass),
        pg_stat_get_xact_tuples_updated('pg_catalog.pg_publication'::regclass));
END $$;

-- These two enclose our own writes and DDL. The first returns whether there had been other DDL,
-- which the second is told.
CREATE FUNCTION tdata.begin_work() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.set_restoring(true), set_config('tdata.catalog_writes', tdata.catalog_writes(), true);
    RETURN tdata.check_schema();
END $$;

CREATE FUNCTION tdata.end_work(unsure boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF unsure OR tdata.catalog_writes() <> current_setting('tdata.catalog_writes') THEN
        PERFORM tdata.accept_stamps(unsure);
    END IF;
    PERFORM tdata.set_restoring(false);
END $$;
