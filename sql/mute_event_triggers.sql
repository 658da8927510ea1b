-- Keeps the application's event triggers from seeing tdata's own DDL, until unmuted.
DO $mute$
DECLARE
    found_triggers record;
BEGIN
    SELECT string_agg(lift, '') AS lift, string_agg(restore, '') AS restore INTO found_triggers
    FROM (
-- include: sql/event_triggers.sql
    ) AS event_triggers;
    PERFORM pg_catalog.set_config('tdata.unmute', coalesce(found_triggers.restore, ''), true);
    EXECUTE coalesce(found_triggers.lift, '');
END
$mute$;
