-- The candidate that `word` is most likely a misspelling of; NULL if none is near. Of two that are
-- as near, the first. The measure is that of td_suggest(), so the programs and the server agree.
CREATE FUNCTION tdata.nearest(word text, candidates text[]) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    letters CONSTANT text[] := pg_catalog.string_to_array(lower(word), NULL);
    candidate text;
    letter text;
    allowed int;
    edits int[]; -- [i + 1]: from the word's first i letters to as much of the candidate as has been read
    diagonal int;
    replacing int;
    best text;
    fewest int := 129;
BEGIN
    FOREACH candidate IN ARRAY candidates LOOP
        allowed := least(fewest - 1, CASE WHEN length(word) < 4 OR strpos(candidate, word) = 0 THEN 2 + length(candidate) / 6 END);
        CONTINUE WHEN candidate IS NULL OR greatest(length(word), length(candidate)) > 128 OR abs(length(word) - length(candidate)) > allowed;
        edits := ARRAY(SELECT generate_series(0, length(word)));
        FOREACH letter IN ARRAY pg_catalog.string_to_array(lower(candidate), NULL) LOOP
            diagonal := edits[1];
            edits[1] := diagonal + 1;
            FOR i IN 1 .. length(word) LOOP
                replacing := diagonal + (letters[i] <> letter)::int;
                diagonal := edits[i + 1];
                edits[i + 1] := least(replacing, diagonal + 1, edits[i] + 1);
            END LOOP;
        END LOOP;
        IF edits[length(word) + 1] <= allowed THEN
            best := candidate;
            fewest := edits[length(word) + 1];
        END IF;
    END LOOP;
    RETURN best;
END $$;
