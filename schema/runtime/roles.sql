-- Acting as another role, which must then be able to call on the rest of this schema.
GRANT USAGE ON SCHEMA tdata TO PUBLIC;
GRANT SELECT ON tdata.state, tdata.status, tdata.columns, tdata.foreign_keys TO PUBLIC;

-- Until the next reset, or a call with NULL. A rollback undoes it; a commit-mode reset calls it.
CREATE FUNCTION tdata.act_as(role text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    own text := nullif(current_setting('tdata.own_role', true), '');
BEGIN
    IF role IS NOT NULL OR own IS NOT NULL THEN
        PERFORM set_config('tdata.own_role', CASE WHEN role IS NULL THEN '' ELSE coalesce(own, current_setting('role')) END, false);
        PERFORM set_config('role', coalesce(role, own), false);
    END IF;
EXCEPTION WHEN insufficient_privilege THEN
    RAISE insufficient_privilege USING MESSAGE = SQLERRM,
        HINT = format('Have an administrator run: GRANT %I TO %I;', role, session_user);
END $$;
