-- Random documents, and random conditions of SQL and XPath on their text. Needs storage.sql.

CREATE FUNCTION any_of(choices anyarray) RETURNS anyelement LANGUAGE sql VOLATILE
AS $$ SELECT choices[1 + floor(random() * cardinality(choices))] $$;

-- Bits of text: those outside ASCII change length, or depend on the language, when their case changes.
CREATE TABLE pieces (piece text);
INSERT INTO pieces SELECT unnest(ARRAY['graph', 'Graphs', 'DATA', 'amp', 'happy', 'dying', 'possibility', 'IRMAK', 'kit',
	'x0d', '2019-06-01', '2019-13-45', '17', 'true', ' ', ' ', ' ', ', ', E'\n', '-', '&amp;', '&lt;', '&#13;', ']', '%', '\',
	'abcdefghijklmnopqrstuvwxyz0123456789zyxwvutsrqponm']);
INSERT INTO pieces SELECT convert_from(decode(hex, 'hex'), 'UTF8')
FROM unnest(ARRAY['c4b07374616e62756c', 'c4b1726d616b', '53747261c39f65', 'e284aa6974', 'efac81726d', 'ce9fce94ce8ccea3',
	'd09cd0bed181d0bad0b2d0b0', 'c38c6c', '65cc81', 'e4b8ad', 'e69687', 'e6a380e7b4a2', 'c58175', 'e28094']) AS hex
WHERE getdatabaseencoding() = 'UTF8';
INSERT INTO pieces SELECT unnest(ARRAY['&#233;t&#233;', '&#304;', '&#8490;']);

CREATE FUNCTION some_text(most int) RETURNS text LANGUAGE sql VOLATILE AS $$
	SELECT coalesce(string_agg(any_of(ARRAY(TABLE pieces)), ''), '') FROM generate_series(1, floor(random() * (most + 1))::int)
$$;

-- Words run on across elements, comments, entities and CDATA sections.
CREATE FUNCTION some_content(depth int) RETURNS text LANGUAGE plpgsql VOLATILE AS $$
BEGIN
	RETURN (SELECT string_agg(CASE floor(random() * 12)
			WHEN 0 THEN '<![CDATA[' || replace(some_text(2), ']', '') || ']]>'
			WHEN 1 THEN '<!--graph-->'
			WHEN 2 THEN CASE WHEN depth > 0 THEN '<i>' || some_content(depth - 1) || '</i>' ELSE '<br/>' END
			WHEN 3 THEN some_text(25)
			ELSE some_text(2) END, '')
		FROM generate_series(0, floor(random() * random() * 4)::int));
END $$;

CREATE FUNCTION some_document() RETURNS xml LANGUAGE sql VOLATILE AS $$
	SELECT CASE WHEN random() < 0.02 THEN NULL ELSE concat(
		CASE WHEN typed THEN '<!DOCTYPE r [<!ENTITY e "ph theory">]>' END, '<r k="', some_text(2), '">',
		(SELECT string_agg(format('<%1$s>%2$s</%1$s>', any_of('{t,t,p}'::text[]), some_content(1)), any_of(ARRAY['', ' ']))
			FROM generate_series(1, floor(random() * 4)::int)),
		CASE WHEN typed THEN '<t>gra&e;</t>' END,
		CASE WHEN random() < 0.8 THEN format('<d>%s</d>', date '2019-05-25' + (random() * 20)::int) END, '</r>')::xml END
	FROM (SELECT random() < 0.03) AS kind (typed)
$$;

-- A stretch of what some document gives for the expression, in any case.
CREATE FUNCTION some_needle(source regclass, item text, collation_name text) RETURNS text LANGUAGE plpgsql VOLATILE
SET xqpm.enable_rewrite = off AS $$
DECLARE
	value text;
BEGIN
	EXECUTE format($q$SELECT v FROM (SELECT %s AS v FROM (SELECT doc FROM %s ORDER BY random() LIMIT 12) AS d) AS i
		WHERE v <> '' AND (getdatabaseencoding() = 'UTF8' OR v ~ '^[\x01-\x7f]*$')$q$, item, source) INTO value;
	value := coalesce(value, 'graph');
	value := substr(value, 1 + floor(random() * length(value))::int, any_of('{1,3,4,6,9,20,45}'::int[]));
	EXECUTE format('SELECT %s($1 COLLATE %I)', any_of('{btrim,btrim,lower,upper}'::text[]), collation_name) INTO value USING value;
	RETURN value;
END $$;

CREATE FUNCTION some_query(source regclass) RETURNS text LANGUAGE plpgsql VOLATILE AS $$
DECLARE
	collation_name text := any_of(ARRAY(SELECT collname::text FROM pg_collation
		WHERE collname IN ('C', 'C.utf8', 'und-x-icu', 'tr-x-icu', 'lt-x-icu', 'el-x-icu')
			AND collencoding IN (-1, pg_char_to_encoding(getdatabaseencoding())) ORDER BY 1));
	path text := any_of(ARRAY['/r/t/text()', '//text()', 'string(/r/t)', 'string(/r)', 'string(//p)', '/r/@k', '/r/t', '/r/t/text() | /r/@k']);
	item text := format('(xpath(%L, doc))[%s]::text', path, any_of('{1,1,1,2}'::int[]));
	needle text := some_needle(source, item, collation_name);
	other text := some_needle(source, item, collation_name);
	pattern text := regexp_replace(needle, '([%_\\])', '\\\1', 'g');
	regex text := regexp_replace(needle, '([\x20-\x2f\x3a-\x40\x5b-\x60\x7b-\x7e])', '\\\1', 'g');
	literal text := '"' || translate(some_needle(source, $q$(xpath('string(/r)', doc))[1]::text$q$, 'C'), E'"\r', '') || '"';
	sources text := source;
	condition text;
BEGIN
	IF random() < 0.25 THEN
		RETURN query_for(source, format(any_of(ARRAY['/r[contains(., %s)]', '//t[contains(., %s)]', '//text()[contains(., %s)]',
			'/r[contains(t/text(), %s)]', '/r/*[not(contains(., %s))]', '//*[text() = %s]', '//*[starts-with(., %s)]',
			'/r[contains(translate(., "GRAPHS", "graphs"), %s)]', '/r[contains(translate(., "- a", "x"), %s)]',
			'//p[contains(normalize-space(), %s)]', '//*[contains(concat(" ", ., " "), concat(" ", %s, " "))]',
			'/self::node()[contains(., %s)]', '//node()[contains(., %s)]', '/r[contains(@k, %s)]',
			'/r[count(*/i) > 1]', '/r[count(t/i[contains(., %s)]) = 1]', '/self::node()[count(r/*[2]/*) < 2]']), literal));
	END IF;
	IF random() < 0.25 AND getdatabaseencoding() = 'UTF8' THEN
		sources := format('%s, XMLTABLE(%L PASSING doc COLUMNS v text PATH %L)', source,
			any_of(ARRAY['/r/t', '//p']), any_of(ARRAY['.', 'text()[1]', 'string(i)', '../@k', 'i[1]']));
		item := 'v';
	END IF;
	condition := format(any_of(ARRAY['%1$s LIKE %4$L', '%1$s ILIKE %4$L', '%1$s ILIKE %4$L', '%1$s NOT LIKE %4$L',
			'lower(%1$s) LIKE %4$L', 'upper(%1$s) LIKE %4$L', 'lower(%1$s) = %2$L', '%1$s ILIKE ANY (ARRAY[%4$L, %3$L])',
			'%1$s ~ %5$L', '%1$s ~* %5$L', $q$%1$s ~* ('^(x|' || %5$L || ')+y?')$q$, $q$%1$s ~ (%5$L || '?[a-z]')$q$,
			$q$%1$s ~ ('(?:graph)*' || %5$L || '{0,2}|kit\M')$q$, 'strpos(%1$s, %2$L) > 0', '%1$s > %2$L', '%1$s BETWEEN %2$L AND %3$L',
			$q$to_tsvector('english', %1$s) @@ plainto_tsquery('english', %2$L)$q$,
			$q$to_tsvector('simple', %1$s) @@ (plainto_tsquery('simple', %2$L) || !! 'kit'::tsquery)$q$,
			$q$to_tsvector('german', %1$s) @@ plainto_tsquery('german', %2$L)$q$,
			$q$%1$s ~ '^\d+$' AND length(%1$s) < 5$q$, $q$%1$s ILIKE %4$L OR %1$s LIKE '%%kit'$q$, '%1$s::varchar(4) = left(%2$L, 4)',
			$q$CASE WHEN %1$s ~ '^\d{1,4}$' THEN %1$s::int > 5 END$q$, 'coalesce(%1$s, %2$L) ILIKE %4$L AND doc IS NOT NULL',
			'%1$s IS NULL AND doc IS NOT NULL', '%1$s IS NULL', '%1$s IS DISTINCT FROM %2$L AND doc IS NOT NULL',
			'%1$s ILIKE (SELECT %4$L::text)']),
		format('(%s COLLATE %I)', item, collation_name), needle, other, '%' || pattern || '%', regex);
	IF random() < 0.1 THEN
		item := format(any_of(ARRAY['array_to_string(xpath(%L, doc), %L)', 'xpath(%L, doc)::text']), path, any_of(ARRAY['', ' ', ', ']));
		EXECUTE format('SELECT %s FROM (SELECT doc FROM %s ORDER BY random() LIMIT 1) AS d', item, source) INTO needle;
		condition := format(any_of(ARRAY['%s = %L', 'CASE WHEN id < 3 THEN 0 WHEN %s = %L THEN 1 ELSE 0 END > 0']), item, needle);
	END IF;
	RETURN format('SELECT array_agg(id ORDER BY id) FROM %s WHERE %s', sources, condition);
END $$;

-- The queries whose answers by the index are not stock's, and then whether many found rows by it.
CREATE FUNCTION wrong_conditions(source regclass, count int) RETURNS SETOF text LANGUAGE plpgsql
SET client_min_messages = warning AS $$
DECLARE
	query text;
	stock text;
	telling int := 0;
BEGIN
	FOR i IN 1..count LOOP
		query := some_query(source);
		BEGIN
			stock := stock_answer(query);
		EXCEPTION WHEN data_exception OR internal_error THEN
			CONTINUE;
		END;
		IF index_answer(query) IS DISTINCT FROM stock OR plain_answer(query) IS DISTINCT FROM stock THEN
			RETURN NEXT query;
		END IF;
		telling := telling + (stock IS NOT NULL AND uses_index(query))::int;
	END LOOP;
	RETURN NEXT CASE WHEN telling > count / 4 THEN 'many found rows by the index' ELSE telling::text END;
END $$;

-- The rows that a query's scans of mis indexes return.
CREATE FUNCTION candidates(query text) RETURNS bigint LANGUAGE plpgsql
SET enable_seqscan = off SET enable_indexscan = off AS $$
DECLARE
	plan jsonb;
BEGIN
	EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
	RETURN (SELECT sum(n::numeric) FROM jsonb_path_query(plan, 'strict $.** ? (@."Node Type" == "Bitmap Index Scan")."Actual Rows"') AS n);
END $$;
