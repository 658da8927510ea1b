-- Session settings: changed for a load, and put back as the caller had them.

CREATE FUNCTION tdata.restore_settings() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config(key, value, NOT own_session) FROM tdata.state, jsonb_each_text(settings);
    UPDATE tdata.state SET settings = '{}';
END $$;

-- What each file starts with, whatever the one before it set.
CREATE FUNCTION tdata.pin_settings() RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    wanted jsonb;
BEGIN
    PERFORM tdata.restore_settings();
    SELECT jsonb_object_agg(name, value) INTO wanted FROM (
-- include: sql/settings.sql
    ) AS settings;
    SELECT wanted || jsonb_build_object('client_encoding', 'UTF8', 'lock_timeout', lock_timeout)
    INTO wanted FROM tdata.state;
    UPDATE tdata.state SET settings = (SELECT jsonb_object_agg(lower(name), current_setting(name))
                                       FROM jsonb_object_keys(wanted) AS name);
    PERFORM set_config(key, value, NOT own_session) FROM tdata.state, jsonb_each_text(wanted);
END $$;

-- Obeys a file's SET, unless this server has no such setting. `value` is SQL.
CREATE FUNCTION tdata.apply_setting(name text, value text, is_whole_list boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    for_session boolean;
BEGIN
    UPDATE tdata.state
    SET settings = jsonb_build_object(lower(name), coalesce(current_setting(name, true), '')) || settings
    RETURNING own_session INTO for_session;
    IF is_whole_list THEN
        EXECUTE format('SELECT pg_catalog.set_config(%L, %s, %L)', name, value, NOT for_session);
    ELSE
        EXECUTE format('SET %s %I TO %s', CASE WHEN NOT for_session THEN 'LOCAL' END, name, value);
    END IF;
EXCEPTION WHEN undefined_object THEN
    NULL;
END $$;
