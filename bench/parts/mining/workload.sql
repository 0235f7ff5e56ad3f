-- Logs made as the papers made theirs: random rooted subtrees of a schema, of about
-- seven nodes, drawn by Zipf's law or uniformly.
SET temp_buffers = '512MB';
SET work_mem = '256MB';
SET maintenance_work_mem = '1GB';
SET client_min_messages = warning;
SET jit = off;

CREATE TEMP TABLE nesting (schema text, parent text, children text[]);
INSERT INTO nesting VALUES
	('dblp', 'dblp', '{article,inproceedings,proceedings,book,incollection,phdthesis,www}'),
	('dblp', 'article', '{@key,author,title,pages,year,journal,volume,number,url,ee,cite}'),
	('dblp', 'inproceedings', '{@key,author,title,booktitle,pages,year,url,ee,cite,crossref}'),
	('dblp', 'proceedings', '{@key,editor,title,booktitle,year,publisher,isbn,series,url}'),
	('dblp', 'book', '{@key,author,editor,title,year,publisher,isbn,series,url}'),
	('dblp', 'incollection', '{@key,author,title,booktitle,pages,year,publisher,crossref}'),
	('dblp', 'phdthesis', '{@key,author,title,year,school}'),
	('dblp', 'www', '{@key,author,title,url,note}'),
	('dblp', 'title', '{sub,sup,i,.//sub,.//i,*}'),
	('play', 'PLAY', '{TITLE,FM,PERSONAE,SCNDESCR,PLAYSUBT,INDUCT,PROLOGUE,ACT,EPILOGUE}'),
	('play', 'FM', '{P}'),
	('play', 'PERSONAE', '{TITLE,PERSONA,PGROUP}'),
	('play', 'PGROUP', '{PERSONA,GRPDESCR}'),
	('play', 'INDUCT', '{TITLE,SUBTITLE,SCENE}'),
	('play', 'ACT', '{TITLE,SUBTITLE,PROLOGUE,SCENE,EPILOGUE}'),
	('play', 'SCENE', '{TITLE,SUBTITLE,SPEECH,STAGEDIR,SUBHEAD}'),
	('play', 'PROLOGUE', '{TITLE,STAGEDIR,SPEECH}'),
	('play', 'EPILOGUE', '{TITLE,STAGEDIR,SPEECH}'),
	('play', 'SPEECH', '{SPEAKER,LINE,STAGEDIR}'),
	('play', 'LINE', '{STAGEDIR}');

-- As in the papers, DBLP has "//" and "*" where it is recursive, and the plays have none.
-- "loose" is harder: DBLP with "//" and "*" at any step.
INSERT INTO nesting SELECT 'loose', parent, children FROM nesting WHERE schema = 'dblp';

-- The predicates of an element.
CREATE FUNCTION pg_temp.branches(schema text, element text, fanout float8) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
	children text[] := (SELECT children FROM nesting n WHERE (n.schema, parent) = ($1, $2));
	child text;
	result text := '';
BEGIN
	FOREACH child IN ARRAY coalesce(children, '{}') LOOP
		CONTINUE WHEN random() * cardinality(children) > fanout;
		result := result || '[' || CASE
			WHEN schema = 'loose' AND random() < 0.03 AND child !~ '/' THEN './/' || child
			WHEN schema = 'loose' AND random() < 0.01 AND child !~ '@' THEN '*'
			ELSE child END
			|| pg_temp.branches(schema, child,
				CASE element WHEN 'dblp' THEN 3.5 WHEN 'PLAY' THEN 1.3 ELSE 0.7 END) || ']';
	END LOOP;
	RETURN result;
END $$;

SELECT setseed(0.5) \gset
CREATE TEMP TABLE subtrees AS
SELECT schema, array_agg('/' || root || branches) AS queries
FROM (SELECT schema, root, pg_temp.branches(schema, root, fanout) AS branches
	FROM (VALUES ('dblp', 'dblp', 1.2), ('loose', 'dblp', 1.2), ('play', 'PLAY', 2.6))
			s(schema, root, fanout),
		generate_series(1, 8000) OFFSET 0) drawn
WHERE regexp_count(branches, '\[') BETWEEN 1 AND 14
GROUP BY schema;

CREATE TEMP TABLE log (query text);

-- With constants, each query compares its first leaf with a value of its own.
CREATE PROCEDURE pg_temp.fill_log(schema text, law text, size int, constants bool)
LANGUAGE sql AS $$
	TRUNCATE log;
	INSERT INTO log
	WITH ranked AS MATERIALIZED (
		SELECT rank, query, strpos(query, ']') AS leaf_end
		FROM subtrees s, unnest(queries[:4000]) WITH ORDINALITY u(query, rank)
		WHERE s.schema = $1),
	draws AS MATERIALIZED (
		SELECT i, floor(CASE law WHEN 'zipf' THEN 4001 ^ random() ELSE 1 + 4000 * random() END)::int8 AS rank
		FROM generate_series(1, size) i)
	SELECT CASE WHEN constants THEN overlay(query PLACING format('="v%s"', i) FROM leaf_end FOR 0)
		ELSE query END
	FROM draws JOIN ranked USING (rank) ORDER BY i;
	ANALYZE log;
$$;

-- The best of some runs of a statement that returns one value.
CREATE FUNCTION pg_temp.best(statement text, runs int, OUT answer text, OUT ms numeric)
LANGUAGE plpgsql AS $$
DECLARE
	start timestamptz;
BEGIN
	FOR run IN 1 .. runs LOOP
		start := clock_timestamp();
		EXECUTE statement INTO answer;
		ms := least(ms, round(1000 * extract(epoch FROM clock_timestamp() - start), 1));
	END LOOP;
END $$;
