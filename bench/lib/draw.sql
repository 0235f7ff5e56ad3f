-- Draws queries from the documents of any collection.

CREATE FUNCTION bench.sample(collection regclass) RETURNS SETOF xml LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY EXECUTE format('SELECT doc FROM %s ORDER BY md5(id) LIMIT 50', collection);
END $$;

-- The documents' own prefixes. Default namespaces, and any second meaning of a prefix,
-- become ns, ns2 and so on.
CREATE FUNCTION bench.namespaces_of(collection regclass) RETURNS text[] LANGUAGE sql AS $$
	WITH used AS (
		SELECT DISTINCT CASE WHEN name ~ ':' THEN split_part(name, ':', 1) ELSE 'ns' END AS prefix, uri
		FROM bench.sample(collection) AS doc,
			XMLTABLE('/descendant::*[position() < 5000]' PASSING doc
				COLUMNS name text PATH 'name()', uri text PATH 'namespace-uri()')
		UNION
		SELECT split_part(name, ':', 1), uri
		FROM bench.sample(collection) AS doc,
			XMLTABLE('/descendant::*[position() < 5000]/@*' PASSING doc
				COLUMNS name text PATH 'name()', uri text PATH 'namespace-uri()')
	), numbered AS (
		SELECT prefix, uri, row_number() OVER (PARTITION BY prefix ORDER BY uri) AS n
		FROM used WHERE uri <> '' AND prefix <> 'xml'
	)
	SELECT coalesce(array_agg(ARRAY[concat(prefix, nullif(n, 1)), uri]), '{}') FROM numbered
$$;

CREATE FUNCTION bench.name_test(local_name text, uri text, namespaces text[]) RETURNS text LANGUAGE sql
RETURN CASE WHEN uri = '' THEN local_name ELSE coalesce(
	(SELECT min(namespaces[i][1]) FROM generate_subscripts(namespaces, 1) AS i WHERE namespaces[i][2] = uri)
		|| ':' || local_name,
	format('*[local-name() = "%s"]', local_name)) END;

-- Attributes and childless elements of the sample, each with the element that owns it.
CREATE FUNCTION bench.fields(collection regclass, namespaces text[])
RETURNS TABLE (document bigint, place int, owner text, owner_local text, at_top boolean,
	field text, value text, repeats int) LANGUAGE sql AS $$
	SELECT document, place, bench.name_test(owner, owner_uri, namespaces), owner, at_top,
		CASE WHEN is_attribute THEN '@' ELSE '' END || bench.name_test(name, uri, namespaces), value,
		repeats
	FROM bench.sample(collection) WITH ORDINALITY AS s (doc, document),
		XMLTABLE('/*/descendant::*[position() < 300][not(*)] | /descendant::*[position() < 300]/@*'
		PASSING doc COLUMNS
			place FOR ORDINALITY,
			name text PATH 'local-name()', uri text PATH 'namespace-uri()',
			owner text PATH 'local-name(..)', owner_uri text PATH 'namespace-uri(..)',
			at_top boolean PATH 'not(../parent::*)', is_attribute boolean PATH 'not(self::*)',
			value text PATH 'string()', repeats int PATH 'count(../*)')
$$;

-- For each class of query, up to per_class paths. Values are rare in the sample, except in
-- the classes twig and broad.
CREATE PROCEDURE bench.draw_queries(collection regclass, per_class int) LANGUAGE sql AS $$
	WITH bound AS MATERIALIZED (
		SELECT bench.namespaces_of(collection) AS namespaces
	), fields AS (
		SELECT f.*, count(*) OVER (PARTITION BY field, value) AS uses,
			lag(format('%s[%s = "%s"]', owner, field, value)) OVER (PARTITION BY document ORDER BY place)
				AS neighbour
		FROM bound, bench.fields(collection, namespaces) AS f
		WHERE value ~ '^[^"[:cntrl:]]{0,60}$'
	), candidates AS (
		SELECT position, class, xpath, min(rank) AS rank
		FROM fields, LATERAL (VALUES
			(1, 'point', uses, at_top, format('/%s[%s = "%s"]', owner, field, value)),
			(2, 'descendant', uses, NOT at_top, format('//%s[%s = "%s"]', owner, field, value)),
			(3, 'localname', uses, true,
				format('//*[local-name() = "%s"][%s = "%s"]', owner_local, field, value)),
			(4, 'prefix', uses, length(value) > 5,
				format('//%s/%s[starts-with(., "%s")]', owner, field, left(value, -1))),
			(5, 'twig', (uses = 1)::int, neighbour IS NOT NULL,
				format('/*[descendant-or-self::%s]//%s[. = "%s"]', neighbour, field, value)),
			(6, 'repeat', -repeats, repeats > 1, format('//%s[*[%s]]', owner, repeats)),
			(7, 'range', uses, value ~ '^[0-9]{1,9}(\.[0-9]+)?$',
				format('//%s[. >= %s and . < %s]', field, value,
					substring(value FROM '^[0-9]{1,9}')::int + 3)),
			(8, 'broad', -uses, true, format('//%s[%s = "%s"]', owner, field, value)),
			(9, 'substring', uses, length(value) > 6,
				format('//%s/%s[contains(., "%s")]', owner, field, substr(value, 2, 8)))
		) AS shapes (position, class, rank, applies, xpath)
		WHERE applies
		GROUP BY position, class, xpath
	), ranked AS (
		SELECT *, row_number() OVER (PARTITION BY class ORDER BY rank, md5(xpath)) AS n FROM candidates
	)
	INSERT INTO bench.queries (collection, class, xpath, namespaces)
	SELECT collection, class, xpath, namespaces FROM ranked, bound WHERE n <= per_class
	ORDER BY position, n
$$;
