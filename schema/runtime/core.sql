-- The schema tdata: its state, and the application's tables as the rest of it sees them.
-- Only what tdata-sql(7) documents is an interface.
--
-- Functions that build SQL for later pin search_path, so that names come out qualified. Those
-- that run the application's code (checks, views, hooks) leave it as the caller has it.
CREATE SCHEMA tdata;

-- One row. Table lists are LIKE patterns over schema, chr(1), name.
CREATE TABLE tdata.state (
    version        int NOT NULL DEFAULT 1,
    isolation      text NOT NULL DEFAULT 'none', -- or savepoint, commit, preloaded
    own_session    boolean NOT NULL DEFAULT false, -- tdata's connection, which may commit midway
    inputs         text,
    inventory      text, -- of the loaded file, for testing/amend.c
    lock_timeout   text NOT NULL DEFAULT '10s',
    keeps_past     boolean NOT NULL DEFAULT true, -- see tdata.mark_savepoint()
    bookkeeping    text[] NOT NULL DEFAULT '{}',
    non_test       text[] NOT NULL DEFAULT '{}',
    truncate_these text[] NOT NULL DEFAULT '{}',
    defaults       jsonb NOT NULL DEFAULT '[]', -- see tdata.configured()
    names          jsonb NOT NULL DEFAULT '[]', -- see tdata.bind_names()
    after_load     text[], -- a hook: its file's name, and its SQL
    after_truncate text[],
    occupied       regclass[], -- tables that had rows before the load
    filled         regclass[],
    to_resume      text[],
    settings       jsonb NOT NULL DEFAULT '{}' -- the caller's values of those that we changed
);
-- A publication FOR ALL TABLES refuses updates to a table with no identity.
ALTER TABLE tdata.state REPLICA IDENTITY FULL;
INSERT INTO tdata.state DEFAULT VALUES;

CREATE VIEW tdata.status AS SELECT isolation, inputs FROM tdata.state;

-- Tables that hold rows themselves.
CREATE VIEW tdata.tables AS
SELECT c.oid::regclass AS rel,
       coalesce(pg_partition_root(c.oid), c.oid::regclass) AS root,
       EXISTS (SELECT FROM pg_catalog.pg_depend
               WHERE classid = c.tableoid AND objid = c.oid AND deptype = 'e') AS in_extension,
       pg_has_role(c.relowner, 'USAGE') AS owned
FROM pg_catalog.pg_class AS c
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
WHERE c.relkind = 'r' AND c.oid >= 16384 AND n.nspname !~ '^(pg_|information_schema$|tdata$)';

-- The tables that the patterns name, with all their partitions.
CREATE FUNCTION tdata.tables_like(patterns text[]) RETURNS regclass[] LANGUAGE sql STABLE AS $$
    SELECT coalesce(array_agg(coalesce(tree.relid, c.oid::regclass)), '{}')
    FROM pg_catalog.pg_class AS c
    JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
    LEFT JOIN pg_partition_tree(c.oid) AS tree ON true
    WHERE c.relkind IN ('r', 'p') AND c.oid >= 16384
      AND n.nspname || chr(1) || c.relname LIKE ANY (patterns)
$$;

CREATE FUNCTION tdata.has_rows(rel regclass) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    answer boolean := false;
BEGIN
    IF has_table_privilege(rel, 'SELECT') AND pg_relation_size(rel) > 0 THEN
        EXECUTE format('SELECT EXISTS (SELECT FROM ONLY %s)', rel) INTO answer;
    END IF;
    RETURN answer;
END $$;

-- Runs our own DDL out of sight of the application's event triggers.
CREATE FUNCTION tdata.quietly(statement text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    both_ways record;
BEGIN
    SELECT string_agg(lift, '') AS lift, string_agg(restore, '') AS restore INTO both_ways FROM (
-- include: sql/event_triggers.sql
    ) AS event_triggers;
    EXECUTE concat(both_ways.lift, statement, ';', both_ways.restore);
END $$;

-- Locks a table, or with ACCESS EXCLUSIVE any relation. A timeout names both for tdata.exclusively().
CREATE FUNCTION tdata.claim(rel regclass, mode text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF mode = 'ACCESS EXCLUSIVE' THEN
        -- LOCK takes no sequence or materialized view, and this changes nothing.
        PERFORM tdata.quietly(format('ALTER TABLE %s OWNER TO %s', rel, relowner::regrole))
        FROM pg_catalog.pg_class WHERE oid = rel;
    ELSE
        EXECUTE format('LOCK TABLE ONLY %s IN %s MODE', rel, mode);
    END IF;
EXCEPTION WHEN lock_not_available THEN
    RAISE lock_not_available USING MESSAGE = SQLERRM, TABLE = rel::oid, CONSTRAINT = mode;
END $$;

CREATE FUNCTION tdata.drop_schema() RETURNS void LANGUAGE plpgsql SET client_min_messages = warning AS $$
BEGIN
    IF EXISTS (SELECT FROM pg_catalog.pg_event_trigger WHERE evtname = 'tdata_ddl') THEN
        DROP EVENT TRIGGER tdata_ddl;
    END IF;
    PERFORM tdata.quietly('DROP SCHEMA tdata CASCADE');
END $$;
