DO $unmute$ BEGIN EXECUTE pg_catalog.current_setting('tdata.unmute'); END $unmute$;
