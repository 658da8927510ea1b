-- The user's own SQL, and the clean slate.

-- Checks deferred constraints now, and leaves them as deferred as they were.
CREATE FUNCTION tdata.check_constraints() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    SET CONSTRAINTS ALL IMMEDIATE;
    RAISE SQLSTATE 'TD000';
EXCEPTION WHEN SQLSTATE 'TD000' THEN
    NULL;
END $$;

-- Runs the checks that are waiting for a commit: they would keep their tables from being altered.
CREATE FUNCTION tdata.run_deferred_checks() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    names text;
BEGIN
    SELECT string_agg(DISTINCT format('%s.%I', connamespace::regnamespace, conname), ', ') INTO names
    FROM pg_catalog.pg_constraint WHERE condeferred AND has_schema_privilege(connamespace, 'USAGE')
      AND NOT pg_is_other_temp_schema(connamespace);
    IF names IS NOT NULL THEN
        EXECUTE format('SET CONSTRAINTS %s IMMEDIATE; SET CONSTRAINTS %1$s DEFERRED', names);
    END IF;
END $$;

CREATE FUNCTION tdata.settle_constraints() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM tdata.run_deferred_checks();
EXCEPTION WHEN wrong_object_type THEN
    NULL; -- a constraint that cannot be deferred shares a name with one that is
END $$;

-- `script` is a file's name and its text, or NULL.
CREATE FUNCTION tdata.run(script text[]) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    IF script IS NOT NULL THEN
        EXECUTE script[2];
        PERFORM tdata.settle_constraints();
    END IF;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = script[1] || ': ' || SQLERRM, DETAIL = detail, HINT = hint;
END $$;

-- Views are refreshed before the hook, which may read them, and after it, as it may write.
CREATE FUNCTION tdata.run_hook(hook text[], views regclass[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF views <> '{}' THEN
        PERFORM tdata.refresh_views(views);
    END IF;
    IF hook IS NOT NULL THEN
        PERFORM tdata.run(hook);
        PERFORM tdata.refresh_views(tdata.populated_views());
    END IF;
END $$;

CREATE FUNCTION tdata.clean_slate_tables() RETURNS regclass[] LANGUAGE plpgsql AS $$
DECLARE
    s tdata.state := (SELECT state FROM tdata.state);
    name text;
    kept regclass[] := tdata.tables_like(s.bookkeeping);
    chosen regclass[];
BEGIN
    -- Each configured name is two patterns: as written, and folded.
    FOR i IN 1 .. cardinality(s.truncate_these) BY 2 LOOP
        IF tdata.tables_like(s.truncate_these[i:i + 1]) = '{}' THEN
            name := translate(regexp_replace(s.truncate_these[i], '^%' || chr(1), ''), chr(1) || '%' || chr(92), '.*');
            RAISE undefined_table USING MESSAGE = format('truncate_these_test_data_tables names "%s", which matches no table', name),
                HINT = coalesce('Did you mean "' || tdata.nearest(name, ARRAY(SELECT DISTINCT root::text FROM tdata.tables)) || '"? ', '')
                       || 'Correct the list in tdata.conf.';
        END IF;
    END LOOP;
    IF s.truncate_these <> '{}' THEN
        chosen := tdata.tables_like(s.truncate_these);
    ELSE
        chosen := tdata.with_referrers(ARRAY(
            SELECT root FROM tdata.tables
            WHERE ARRAY[rel, root] && s.filled AND NOT in_extension AND rel <> ALL (kept)));
    END IF;
    RETURN ARRAY(SELECT rel FROM tdata.tables
                 WHERE ARRAY[rel, root] && chosen AND NOT in_extension AND rel <> ALL (kept));
END $$;
