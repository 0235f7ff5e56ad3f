-- Mines minimal infrequent structures with mmis and with apriori, in generated data and in
-- those of the real collections that are loaded. Fails if the two disagree. Times include
-- reading the documents. There is no target.

-- News stories, as in the paper: optional parts, repeats and recursion.
CREATE FUNCTION pg_temp.maybe(chance float8, part text) RETURNS text LANGUAGE sql
RETURN CASE WHEN random() < chance THEN part ELSE '' END;

CREATE FUNCTION pg_temp.block(depth int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	content text := pg_temp.maybe(0.4, '<heading/>');
BEGIN
	WHILE random() < 0.65 LOOP
		content := content || CASE WHEN depth < 4 AND random() < 0.2 THEN pg_temp.block(depth + 1)
			ELSE '<p>' || pg_temp.maybe(0.2, '<em/>') || pg_temp.maybe(0.1, '<a href=""/>') || '</p>' END;
	END LOOP;
	RETURN '<block>' || content || pg_temp.maybe(0.1, '<media/>') || '</block>';
END $$;

DO $$ BEGIN PERFORM setseed(0.5); END $$;
CREATE TEMP TABLE stories AS
SELECT concat('<story><head><title/>', pg_temp.maybe(0.7, '<date/>'), pg_temp.maybe(0.3, '<rights/>'),
	'<desk>', floor(random() ^ 2 * 30), '</desk>', repeat('<byline/>', floor(-ln(1 - random()))::int),
	'</head><body>', pg_temp.maybe(0.7, '<abstract/>'), pg_temp.block(1),
	pg_temp.maybe(0.5, pg_temp.block(1)), '</body></story>')::xml AS doc
FROM generate_series(1, 10000);

CREATE TEMP TABLE runs (n serial, collection text, max_edges int, with_values text);
INSERT INTO runs (collection, max_edges, with_values) VALUES
	('stories', 6, 'none'), ('stories', 7, 'none'), ('stories', 6, 'desk'),
	('dblp', 6, 'none'), ('dblp', 8, 'none'), ('dblp', 4, 'author,editor,title,booktitle,journal'),
	('marc', 6, 'none'), ('marc', 4, '@tag,@code'),
	('alpino', 3, 'none'), ('alpino', 3, '@cat,@rel');

CREATE FUNCTION pg_temp.mine(run runs, algorithm text,
	OUT structures bigint, OUT not_paths bigint, OUT digest text, OUT ms numeric) LANGUAGE plpgsql AS $$
DECLARE
	start timestamptz := clock_timestamp();
BEGIN
	SELECT count(*), count(*) FILTER (WHERE NOT is_path), md5(coalesce(string_agg(m::text, ''), ''))
	INTO structures, not_paths, digest
	FROM xqpm_mine_structures(run.collection, 'doc', 0.01, run.max_edges, algorithm, run.with_values) m;
	ms := 1000 * extract(epoch FROM clock_timestamp() - start);
END $$;

CREATE TEMP TABLE results AS
SELECT r.*, m.structures, m.not_paths, m.ms AS mmis, a.ms AS apriori, m.digest = a.digest AS same
FROM (SELECT * FROM runs WHERE to_regclass(collection) IS NOT NULL OFFSET 0) r,
	pg_temp.mine(r, 'mmis') m, pg_temp.mine(r, 'apriori') a;

\pset title 'Minimal infrequent structures at 1% support'
SELECT collection, max_edges, with_values, structures, not_paths, round(mmis) AS "mmis ms",
	round(apriori) AS "apriori ms", round(apriori / mmis, 1) AS ratio
FROM results ORDER BY n;

DO $$
DECLARE
	absent text := (SELECT string_agg(DISTINCT collection, ', ') FROM runs WHERE to_regclass(collection) IS NULL);
BEGIN
	IF absent IS NOT NULL THEN
		RAISE INFO 'skipped, since they are not loaded: %', absent;
	END IF;
	IF EXISTS (SELECT FROM results WHERE NOT same) THEN
		RAISE EXCEPTION 'mmis and apriori disagree';
	END IF;
END $$;
