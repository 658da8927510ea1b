-- Texts that match a regular expression.

-- The characters that may stand at each place of such a text. What may repeat does so `stretch`
-- times if it can; of alternatives, the first or the last is taken. Constraints such as lookaheads
-- are passed over, so the caller must try the result. NULL if the pattern is not one.
CREATE FUNCTION tdata.alphabets(pattern text, stretch int, last_choice boolean) RETURNS text[] LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    places text[] := '{}';
    token text;
    opened int[] := '{}'; -- for each open group, innermost first: how many places came before it
    ends int[] := '{}'; -- and where it is to be cut off
    before_atom int := 0;
    times int;
BEGIN
    PERFORM '' ~ pattern;
    FOR token IN SELECT m[1] FROM regexp_matches('(' || pattern || ')',
        $re$\[\^?\]?(?:\[:\w+:\]|\\.|[^]\\])*\]|\\u[0-9a-fA-F]{4}|\\.|\(\?[a-z]+\)|\(\?<?[:=!]|\{\d+,?\d*\}\??|[*+?]\??|.$re$, 'g') AS m
    LOOP
        IF token ~ $re$^([$^]|\\[AZmMyY1-9]|\(\?[a-z]+\))\Z$re$ THEN
            CONTINUE;
        ELSIF token LIKE '(%' THEN
            opened := cardinality(places) || opened;
            ends := array_prepend(CASE WHEN right(token, 1) IN ('=', '!') THEN cardinality(places) END, ends);
        ELSIF token = '|' AND last_choice THEN
            places := places[:opened[1]];
        ELSIF token = '|' THEN
            ends[1] := coalesce(ends[1], cardinality(places));
        ELSIF token = ')' THEN
            places := places[:coalesce(ends[1], cardinality(places))];
            before_atom := opened[1];
            opened := opened[2:];
            ends := ends[2:];
        ELSIF token ~ '^([*+?]|[{][0-9])' THEN
            times := CASE left(token, 1) WHEN '?' THEN 0 WHEN '*' THEN stretch WHEN '+' THEN greatest(stretch, 1)
                     ELSE greatest(substring(token FROM '[0-9]+')::int, least(stretch, substring(token FROM '([0-9]+)[}]')::int)) END;
            places := places[:before_atom] || ARRAY(SELECT p FROM generate_series(1, times) AS i, unnest(places[before_atom + 1:])
                                                    WITH ORDINALITY AS atom (p, n) ORDER BY i, n LIMIT 2000);
        ELSE
            before_atom := cardinality(places);
            -- The server knows best what a class holds. Small letters are preferred, then digits, then capitals.
            places := places || CASE WHEN length(token) = 1 AND token <> '.' THEN token ELSE coalesce((
                SELECT string_agg(chr(code), '' ORDER BY code) FROM generate_series(32, 126) AS code WHERE chr(code) ~ token
                GROUP BY CASE WHEN code BETWEEN 97 AND 122 THEN -3 WHEN code BETWEEN 48 AND 57 THEN -2 WHEN code BETWEEN 65 AND 90 THEN -1
                                                                                                       ELSE code END
                ORDER BY min(code) = 32, min(code) NOT BETWEEN 97 AND 122, min(code) NOT BETWEEN 48 AND 57, min(code) NOT BETWEEN 65 AND 90, 1
                LIMIT 1), '') END;
        END IF;
    END LOOP;
    RETURN array_remove(places, '');
EXCEPTION WHEN invalid_regular_expression THEN
    RETURN NULL;
END $$;

-- The nth text of those alphabets.
CREATE FUNCTION tdata.spell(alphabets text[], n bigint) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    spelled text := '';
BEGIN
    FOR place IN REVERSE cardinality(alphabets) .. 1 LOOP
        spelled := substr(alphabets[place], (n % length(alphabets[place]))::int + 1, 1) || spelled;
        n := n / length(alphabets[place]);
    END LOOP;
    RETURN spelled;
END $$;
