-- The server's half of t/020_forms_property.pl.
CREATE TABLE documents (id serial, body text, doc xml, has_entity boolean);

-- In a statement, each {name} stands for that column of its case.
CREATE TABLE cases (
	id serial PRIMARY KEY,
	statement text NOT NULL,
	wanted_plan text NOT NULL,
	delivery text NOT NULL, -- how path and values arrive: constant, parameter or join
	doc text NOT NULL,
	path text NOT NULL,
	row_path text,
	ns text[] NOT NULL,
	v text,
	w text,
	prefix text,
	n numeric,
	found_rows int,
	hits int, -- in the cache, when it is run again
	problem text
);

CREATE FUNCTION answer(statement text, rewrite boolean) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
	found_rows text[];
BEGIN
	PERFORM set_config('xqpm.enable_rewrite', rewrite::text, true);
	EXECUTE format('SELECT ARRAY(SELECT r::text FROM (%s) AS r ORDER BY 1)', statement) INTO found_rows;
	RETURN found_rows;
END $$;

-- NULL where stock raises an error. It reports some namespace nodes as a lack of memory.
CREATE FUNCTION stock_answer(statement text) RETURNS text[] LANGUAGE plpgsql AS $$
BEGIN
	RETURN answer(statement, false);
EXCEPTION WHEN data_exception OR cardinality_violation OR out_of_memory THEN
	RETURN NULL;
END $$;

CREATE FUNCTION error_of(statement text, rewrite boolean) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM answer(statement, rewrite);
	RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
	RETURN SQLERRM;
END $$;

-- Stock can loop for ever where the axes following and preceding meet an entity.
CREATE FUNCTION usable(c cases) RETURNS SETOF documents LANGUAGE sql AS $$
	SELECT * FROM documents WHERE NOT (has_entity AND concat(c.path, c.row_path) ~ '(following|preceding)::')
$$;

CREATE FUNCTION stock_values(c cases, OUT results text[]) LANGUAGE plpgsql SET xqpm.enable_rewrite = off AS $$
BEGIN
	IF c.row_path IS NULL THEN
		results := ARRAY(SELECT r::text FROM usable(c), unnest((xpath(c.path, doc, c.ns))[:2]) AS r ORDER BY random());
	ELSE
		results := ARRAY(SELECT r FROM usable(c),
			XMLTABLE(XMLNAMESPACES('urn:x' AS x, 'urn:y' AS p, 'urn:z' AS z, 'urn:x&y' AS w), (c.row_path) PASSING doc
				COLUMNS r text PATH format('string(%s)', c.path)) WHERE r <> '' ORDER BY random());
	END IF;
EXCEPTION WHEN out_of_memory THEN
END $$;

-- Takes the values from what stock finds, so that conditions match some rows.
CREATE FUNCTION with_values(c cases) RETURNS cases LANGUAGE plpgsql AS $$
DECLARE
	results text[] := stock_values(c);
BEGIN
	c.v := coalesce(results[1], 'x');
	c.w := coalesce(results[2], 'y');
	c.prefix := regexp_replace(left(c.v, 1 + floor(random() * length(c.v))::int), '[%_\\]', '\\\&', 'g') || '%';
	c.n := coalesce((SELECT r::numeric FROM unnest(results) AS r WHERE r ~ '^ *[-+]?[0-9]{1,30}(\.[0-9]+)?(e-?[0-9])? *$' LIMIT 1), 1);
	RETURN c;
END $$;

-- The statement, over the rows that "rows" lets pass.
CREATE FUNCTION spelled(c cases, rows text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text := '';
	part text[];
	constant text;
BEGIN
	FOR part IN SELECT regexp_matches(c.statement, '\{(\w+)\}|(\{\}|[^{]+)', 'g') LOOP
		constant := CASE part[1]
			WHEN 'ns' THEN format('%L::text[]', c.ns)
			WHEN 'n' THEN format('%L::numeric', c.n)
			ELSE format('%L::text', to_jsonb(c) ->> part[1]) END;
		result := result || CASE
			WHEN part[1] IS NULL THEN part[2]
			WHEN part[1] = 'doc' THEN format('(%s)', c.doc)
			WHEN part[1] = 'table' THEN format('(SELECT id, doc, body FROM documents WHERE %s) AS d', rows)
			WHEN c.delivery = 'parameter' THEN format('((SELECT %s)::%s)', constant, substring(constant FROM '[^:]*$'))
			WHEN c.delivery = 'join' THEN format('(o.%s)', part[1])
			ELSE format('(%s)', constant) END;
	END LOOP;
	RETURN CASE WHEN c.delivery = 'join'
		THEN format('SELECT s.* FROM cases AS o, LATERAL (%s) AS s WHERE o.id = %s', result, c.id)
		ELSE result END;
END $$;

-- A condition that lets these rows pass, and costs so little that it is tested first.
CREATE FUNCTION only_rows(ids int[]) RETURNS text LANGUAGE sql
RETURN format('(%L::boolean[])[id]', ARRAY(SELECT id = ANY (ids) FROM documents ORDER BY id));

-- A case is compared on all the rows for which stock has an answer.
CREATE PROCEDURE compare(case_id int) LANGUAGE plpgsql AS $$
DECLARE
	c cases := with_values((SELECT cases FROM cases WHERE id = case_id));
	ids int[] := ARRAY(SELECT id FROM usable(c));
	one_row text := spelled(c, 'id = 0');
	sql text := spelled(c, only_rows(ids));
	expected text[];
	got text[];
	plan text;
BEGIN
	UPDATE cases SET v = c.v, w = c.w, prefix = c.prefix, n = c.n WHERE id = c.id;
	expected := stock_answer(sql);
	IF expected IS NULL THEN
		-- With no condition, no row is skipped, and so no error.
		IF c.statement !~ 'WHERE' AND error_of(sql, true) <> error_of(sql, false) THEN
			c.problem := format('%s, where stock has %s', error_of(sql, true), error_of(sql, false));
		END IF;
		sql := spelled(c, only_rows(ARRAY(SELECT id FROM unnest(ids) AS id
			WHERE stock_answer(replace(one_row, 'WHERE id = 0', 'WHERE id = ' || id)) IS NOT NULL)));
		expected := answer(sql, false);
	END IF;
	BEGIN
		PERFORM xqpm_cache_reset();
		got := answer(sql, true);
		IF got = expected AND c.statement !~ 'WHERE' THEN
			got := answer(sql, true);
			c.hits := (SELECT hits FROM xqpm_stat_cache);
		END IF;
		EXECUTE 'EXPLAIN (VERBOSE, COSTS OFF, FORMAT YAML) ' || sql INTO plan;
		c.problem := CASE
			WHEN got <> expected THEN format('extra %s, missing %s',
				ARRAY(SELECT unnest(got) EXCEPT ALL SELECT unnest(expected) LIMIT 1),
				ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(got) LIMIT 1))
			WHEN plan !~ c.wanted_plan THEN format('no %s in the plan', c.wanted_plan)
			ELSE c.problem END;
	EXCEPTION WHEN OTHERS THEN
		c.problem := 'error: ' || SQLERRM;
	END;
	UPDATE cases SET found_rows = cardinality(expected), hits = c.hits,
		problem = c.problem || E'\n' || one_row WHERE id = c.id;
END $$;

-- "reached" finds the nodes of all the pattern's steps, and "leaves" those of its leaves.
CREATE TABLE patterns (pattern text, reached text, leaves text, ns text[]);

-- A projection has the leaves as they were and the way to every step, and nothing else.
CREATE VIEW projections AS
SELECT pattern, body, is_cut,
	xpath(leaves, cut, ns)::text[] = xpath(leaves, doc, ns)::text[] AND
	xpath_exists(pattern, cut, ns) = xpath_exists(pattern, doc, ns) AND
	(NOT is_cut OR xpath('count(//node() | //@*)', cut)::text = xpath(
		format('count(/* | (%s)/ancestor-or-self::* | (%s)//node() | (%2$s)//@* | %2$s)', reached, leaves),
		doc, ns)::text) AS is_right
FROM patterns, documents,
	LATERAL (SELECT xqpm_project(doc, xmlpath(pattern, ns)::qpt) AS cut OFFSET 0) AS projection,
	LATERAL (SELECT cut::text <> doc::text AS is_cut) AS comparison
WHERE doc IS NOT NULL;

-- Keeps the documents that stock XPath and XMLTABLE can read.
CREATE PROCEDURE add_document(source text) LANGUAGE plpgsql SET xqpm.enable_rewrite = off AS $$
BEGIN
	PERFORM xpath('/*', source::xml), XMLPARSE(DOCUMENT source),
		(SELECT count(*) FROM XMLTABLE('/*' PASSING (source::xml) COLUMNS n FOR ORDINALITY));
	INSERT INTO documents (body, doc, has_entity) VALUES (source, source::xml, coalesce(source ~ '<!ENTITY', false));
EXCEPTION WHEN data_exception THEN
END $$;
