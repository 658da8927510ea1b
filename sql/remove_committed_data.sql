-- Takes out test data that an earlier load left committed, so that none is loaded on top of it.
DO $remove$
BEGIN
    IF pg_catalog.to_regproc('tdata.uninstall') IS NOT NULL THEN
        PERFORM tdata.uninstall();
    END IF;
END
$remove$;
