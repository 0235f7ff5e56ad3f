-- The server's half of the property test: it asks stock PostgreSQL for the answers, runs a
-- form of SQL against them, and records where they differ.

-- Stock XPath raises an error on some values of type xml, and can loop for ever when the
-- axes following and preceding meet an entity reference. The two flags say which rows it
-- can be asked about, without and with those axes.
CREATE TABLE documents (
	id int PRIMARY KEY,
	source text,
	late boolean NOT NULL,
	doc xml,
	stock_reads boolean,
	stock_walks boolean
);

CREATE TABLE paths (
	id int PRIMARY KEY,
	path text NOT NULL,
	with_lists text NOT NULL, -- the same for "@?", with lists in place of chains of "or"
	is_node_set boolean NOT NULL,
	namespaces text[] NOT NULL,
	guard name, -- the flag that applies to this path
	exists_ids int[], -- rows on which xpath_exists is true
	boolean_ids int[] -- rows on which XPath's boolean() is true
);

CREATE TABLE forms (
	name text PRIMARY KEY,
	column_type text NOT NULL,
	is_stock boolean NOT NULL,
	takes_namespaces boolean NOT NULL,
	condition text NOT NULL -- for format(), with the path and the namespaces
);

CREATE TABLE outcomes (
	stage text NOT NULL,
	path_id int NOT NULL,
	condition text,
	problem text, -- NULL if all is well
	document text
);

CREATE FUNCTION stock_reads(doc xml) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
	RETURN doc IS NULL OR xpath_exists('/*', doc);
EXCEPTION WHEN invalid_xml_document THEN
	RETURN false;
END $$;

CREATE FUNCTION has_entity(source text) RETURNS boolean LANGUAGE sql
RETURN coalesce(source ~ '&(?!#|(amp|lt|gt|quot|apos);)' AND source ~ '<!ENTITY', false);

CREATE PROCEDURE read_documents() LANGUAGE sql AS $$
	SET LOCAL xqpm.enable_rewrite = off;
	UPDATE documents SET doc = source::xml, stock_reads = stock_reads(source::xml);
	UPDATE documents SET stock_walks = stock_reads AND NOT has_entity(source);
$$;

-- A path for which xpath_exists gives what "@?" gives for this one.
CREATE FUNCTION as_boolean(p paths) RETURNS text LANGUAGE sql
RETURN CASE WHEN p.is_node_set THEN p.path ELSE format('/self::node()[boolean(%s)]', p.path) END;

CREATE FUNCTION matching(relation regclass, condition text) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE
	ids int[];
BEGIN
	EXECUTE format('SELECT array_agg(id ORDER BY id) FROM %s WHERE %s', relation, condition) INTO ids;
	RETURN coalesce(ids, '{}');
END $$;

CREATE FUNCTION stock_matching(p paths, path text) RETURNS int[] LANGUAGE sql
SET xqpm.enable_rewrite = off
RETURN matching('documents',
	format('CASE WHEN %I THEN xpath_exists(%L, doc, %L) END', p.guard, path, p.namespaces));

-- Stock answers for the rows that it can, and "@?" by scan for the others.
CREATE PROCEDURE find_answers(path_id int) LANGUAGE plpgsql AS $$
DECLARE
	p paths := (SELECT paths FROM paths WHERE id = path_id);
BEGIN
	p.guard := CASE WHEN p.path ~ '(following|preceding)::' THEN 'stock_walks' ELSE 'stock_reads' END;
	p.exists_ids := stock_matching(p, p.path);
	p.boolean_ids := CASE WHEN p.is_node_set THEN p.exists_ids ELSE stock_matching(p, as_boolean(p)) END
		| matching('documents', format('CASE WHEN NOT %I THEN doc @? xmlpath(%L, %L) END',
			p.guard, p.path, p.namespaces));
	UPDATE paths SET guard = p.guard, exists_ids = p.exists_ids, boolean_ids = p.boolean_ids
	WHERE id = p.id;
	INSERT INTO outcomes VALUES ('answers', p.id);
EXCEPTION WHEN OTHERS THEN
	INSERT INTO outcomes VALUES ('answers', p.id, NULL, 'error: ' || SQLERRM);
END $$;

CREATE FUNCTION differs_from_stock(source text, p paths) RETURNS boolean LANGUAGE plpgsql
SET xqpm.enable_rewrite = off AS $$
BEGIN
	IF p.guard = 'stock_walks' AND has_entity(source) THEN
		RETURN false;
	END IF;
	RETURN xpath_exists(as_boolean(p), source::xml, p.namespaces) <>
		(source::xml @? xmlpath(p.with_lists, p.namespaces));
EXCEPTION WHEN data_exception THEN
	RETURN false;
END $$;

-- Drops runs of tokens from a document for as long as "@?" and stock still differ on it.
CREATE FUNCTION shrink(source text, p paths) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	tokens text[] := ARRAY(SELECT (regexp_matches(source,
		'\s[^\s<>=]+\s*=\s*(?:"[^"]*"|''[^'']*'')|</[^>]*>|&[^;<]*;|\w+|.', 'g'))[1]);
	shorter text[];
	start int := 1;
BEGIN
	IF cardinality(tokens) > 400 OR NOT differs_from_stock(source, p) THEN
		RETURN source;
	END IF;
	WHILE start <= cardinality(tokens) LOOP
		FOR stop IN REVERSE cardinality(tokens) .. start LOOP
			shorter := tokens[:start - 1] || tokens[stop + 1:];
			IF differs_from_stock(array_to_string(shorter, ''), p) THEN
				tokens := shorter;
				EXIT;
			END IF;
		END LOOP;
		start := start + 1;
	END LOOP;
	RETURN array_to_string(tokens, '');
END $$;

CREATE FUNCTION plan_of(relation regclass, condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	line text;
	plan text := '';
BEGIN
	FOR line IN EXECUTE format('EXPLAIN (COSTS OFF) SELECT array_agg(id ORDER BY id) FROM %s WHERE %s',
		relation, condition)
	LOOP
		plan := plan || E'\n' || line;
	END LOOP;
	RETURN plan;
END $$;

-- Runs one form of one path on a table that holds the documents in "live".
CREATE PROCEDURE compare(stage text, relation regclass, live int[], path_id int, form_name text,
	wanted_plan text) LANGUAGE plpgsql AS $$
DECLARE
	p paths := (SELECT paths FROM paths WHERE id = path_id);
	f forms := (SELECT forms FROM forms WHERE name = form_name);
	condition text := format(f.condition, CASE WHEN f.is_stock THEN p.path ELSE p.with_lists END, p.namespaces);
	expected int[] := CASE WHEN f.is_stock THEN p.exists_ids ELSE p.boolean_ids END & live;
	got int[];
	plan text;
	smallest documents;
	problem text;
BEGIN
	IF f.is_stock THEN
		condition := format('%I AND %s', p.guard, condition);
	END IF;
	BEGIN
		plan := plan_of(relation, condition);
		got := matching(relation, condition);
	EXCEPTION WHEN OTHERS THEN
		problem := 'error: ' || SQLERRM;
	END;
	IF got <> expected THEN
		SELECT * INTO smallest FROM documents WHERE id = ANY ((got - expected) | (expected - got))
		ORDER BY length(source) LIMIT 1;
		problem := format('%s rows where %s were expected; this document is %s', cardinality(got),
			cardinality(expected), CASE WHEN smallest.id = ANY (got) THEN 'extra' ELSE 'missing' END);
	-- To stock, a result that is no node set always exists, which leaves an index no work.
	ELSIF strpos(plan, wanted_plan) = 0 AND (p.is_node_set OR NOT f.is_stock) THEN
		problem := format('no %s in the plan:%s', wanted_plan, plan);
	END IF;
	INSERT INTO outcomes VALUES (stage, p.id, condition, problem, smallest.source);
END $$;

-- What xqpm_verify says, with the document that it names, or NULL if all is well.
CREATE FUNCTION damage(relation regclass, index regclass) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
	PERFORM xqpm_verify(index);
	RETURN NULL;
EXCEPTION WHEN index_corrupted THEN
	RETURN concat_ws(E'\n', SQLERRM, (SELECT source FROM documents WHERE id = ANY (
		matching(relation, format('ctid = %L', substring(SQLERRM FROM '\(\d+,\d+\)'))))));
END $$;

CREATE FUNCTION common_names() RETURNS SETOF text LANGUAGE sql AS $$
	SELECT name FROM documents, regexp_matches(source, '<(?:\w+:)?([a-z]+)[ />]', 'g') AS m, unnest(m) AS name
	GROUP BY name ORDER BY count(*) DESC, name LIMIT 5
$$;

CREATE FUNCTION is_pattern(path text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
	RETURN path::xmlpath::text !~ 'id\s*\(|lang\s*\(|namespace\s*::' AND ('<a/>'::xml @? path::xmlpath) IS NOT NULL;
EXCEPTION WHEN OTHERS THEN
	RETURN false;
END $$;

CREATE FUNCTION some_patterns(seed float8) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(pattern, ', ') FROM (
	SELECT pattern
	FROM paths, unnest(ARRAY[path, regexp_replace(path, '\[[^][]*\]([^][]*)$', '\1')]) AS pattern
	WHERE length(pattern) <= 60 AND is_pattern(pattern)
	GROUP BY pattern ORDER BY md5(pattern || seed) LIMIT 120) AS chosen);

CREATE TABLE padded (LIKE documents);
CREATE TABLE cache_use (stage text, hits bigint, evictions bigint);

-- The padding is white space in a tag, which no path can see. Less would not be worth caching.
CREATE PROCEDURE pad_documents() LANGUAGE sql AS $$
	INSERT INTO padded
	SELECT id, source, late, regexp_replace(source, '>(\s*)$', repeat(' ', 6000 + 2 * length(source)) || '>\1')::xml,
		stock_reads, stock_walks
	FROM documents WHERE stock_reads AND source ~ '</[^<>]*>\s*$';
	INSERT INTO xqpm_patterns
	SELECT 'padded', 'doc', pattern::qpt, 1, 1, 0.1 FROM common_names() AS a, common_names() AS b,
		format('//%s[%s]', a, b) AS pattern;
$$;

-- Compares what xpath() extracts from the documents that match, and from some others.
CREATE PROCEDURE compare_cached(stage text, path_id int) LANGUAGE plpgsql AS $$
DECLARE
	p paths := (SELECT paths FROM paths WHERE id = path_id);
	query text := format($q$
		SELECT array_agg(ROW(id, xpath(%1$L, doc, %2$L), xpath_exists(%1$L, doc, %2$L))::text ORDER BY id)
		FROM padded WHERE %3$I AND (id = ANY (%4$L) OR id %% 16 = 0)$q$, p.path, p.namespaces, p.guard, p.boolean_ids[:10]);
	before xqpm_stat_cache;
	stock text[];
	ours text[];
	problem text;
BEGIN
	BEGIN
		SET LOCAL xqpm.enable_rewrite = off;
		EXECUTE query INTO stock;
	EXCEPTION WHEN OTHERS THEN
		RETURN;
	END;
	SET LOCAL xqpm.enable_rewrite = on;
	-- Paths that never come back would stop admissions, or under MRU fill the cache for good.
	PERFORM xqpm_cache_reset() WHERE path_id / 4 % 12 = 0;
	before := (SELECT c FROM xqpm_stat_cache AS c);
	FOR run IN 1..2 LOOP
		EXECUTE query INTO ours;
		problem := coalesce(problem, (
			SELECT format('run %s gave %s where stock gives %s', run, o, s)
			FROM unnest(ours, stock) AS u (o, s) WHERE o IS DISTINCT FROM s LIMIT 1));
	END LOOP;
	INSERT INTO outcomes VALUES (stage, p.id, 'xpath()', problem);
	INSERT INTO cache_use SELECT stage, hits - before.hits, evictions - before.evictions FROM xqpm_stat_cache;
END $$;
