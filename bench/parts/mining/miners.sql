CREATE TEMP TABLE timings (n serial, schema text, law text, queries int, support float8,
	patterns text, ms numeric[]);

CREATE PROCEDURE pg_temp.time_miners(schema text, law text, size int, supports float8[])
LANGUAGE plpgsql AS $$
DECLARE
	support float8;
	answers text[];
	times numeric[];
BEGIN
	CALL pg_temp.fill_log(schema, law, size, false);
	FOREACH support IN ARRAY supports LOOP
		SELECT array_agg(DISTINCT answer), array_agg(ms ORDER BY n) INTO answers, times
		FROM unnest('{xqpminer,xqpminer_tid,fastxminer,2pxminer}'::text[]) WITH ORDINALITY a(name, n),
			pg_temp.best(format($q$SELECT count(*) || ' ' || sum(hashtext(m::text))
				FROM xqpm_mine('log', %s, algorithm => %L, keep => 'all') m$q$, support, name), 1);
		IF cardinality(answers) <> 1 THEN
			RAISE 'the miners disagree on % (%) at support %', schema, law, support;
		END IF;
		INSERT INTO timings VALUES
			(DEFAULT, schema, law, size, support, split_part(answers[1], ' ', 1), times);
	END LOOP;
END $$;

CALL pg_temp.time_miners('dblp', 'zipf', 200000, '{0.1,0.02,0.01,0.001}');
CALL pg_temp.time_miners('dblp', 'uniform', 200000, '{0.1,0.01}');
CALL pg_temp.time_miners('dblp', 'zipf', 1000000, '{0.01}');
CALL pg_temp.time_miners('play', 'zipf', 200000, '{0.1,0.02,0.01,0.001}');
CALL pg_temp.time_miners('play', 'uniform', 200000, '{0.1,0.01}');
CALL pg_temp.time_miners('play', 'zipf', 1000000, '{0.01}');

\echo The four miners listing all frequent patterns, in ms, reading the log included.
\echo The ratios of the papers are in the headings.
SELECT schema, law, queries, support, patterns,
	ms[1] AS xqpminer, ms[2] AS tid, ms[3] AS fastx, ms[4] AS "2px",
	round(ms[1] / ms[2], 1) AS "xqp/tid (6-60)", round(ms[1] / ms[3], 1) AS "xqp/fastx (6-273)",
	round(ms[3] / ms[4], 1) AS "fastx/2px (1.2-9)"
FROM timings ORDER BY n;
