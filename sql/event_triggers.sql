-- Statements that turn the application's event triggers off, and back to how they were.
SELECT pg_catalog.format('ALTER EVENT TRIGGER %I DISABLE;', evtname) AS lift,
       pg_catalog.format('ALTER EVENT TRIGGER %I ENABLE %s;', evtname,
           CASE evtenabled WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' END) AS restore
FROM pg_catalog.pg_event_trigger
WHERE evtenabled <> 'D' AND evtname <> 'tdata_ddl' AND pg_catalog.pg_has_role(evtowner, 'USAGE')
