-- For the tests of the index's storage. Their tables have the columns id and doc.

-- Most answers change with n, so that an entry which points at the wrong row shows.
CREATE FUNCTION document(n bigint, items int = 0) RETURNS xml LANGUAGE sql IMMUTABLE
RETURN format('<order n="%s" shop="s%s"><total>%s</total><note>%s</note>%s%s%s</order>',
	n, n % 7, n % 101, md5(n::text), repeat('<gift><to>x</to></gift>', (n % 3)::int),
	CASE WHEN n % 50 = 0 THEN '<rush/>' END,
	(SELECT string_agg(format('<item code="c%s">%s</item>', i, n + i), '')
	FROM generate_series(1, items) AS i))::xml;

-- Too large to wait among the pending documents: it becomes a segment at once.
CREATE FUNCTION large_document(n bigint) RETURNS xml LANGUAGE sql IMMUTABLE
RETURN replace(document(n)::text, '</note>', repeat('.', 530000) || '</note>')::xml;

CREATE PROCEDURE fill(target regclass, first int, last int, items int = 0) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('INSERT INTO %s (id, doc) SELECT n, document(n, $3) FROM generate_series($1, $2) AS n',
		target) USING first, last, items;
END $$;

-- Each in its own transaction, so that each is a segment.
CREATE PROCEDURE add_segments(target regclass, first int, last int) LANGUAGE plpgsql AS $$
BEGIN
	FOR n IN first..last LOOP
		EXECUTE format('INSERT INTO %s (id, doc) VALUES ($1, large_document($1))', target) USING n;
		COMMIT;
	END LOOP;
END $$;

-- Each in its own transaction, so that each is a pending record.
CREATE PROCEDURE trickle(target regclass, first int, last int) LANGUAGE plpgsql AS $$
BEGIN
	FOR n IN first..last LOOP
		CALL fill(target, n, n);
		COMMIT;
	END LOOP;
END $$;

CREATE VIEW probes (path) AS VALUES
	('/order'), ('/order[@shop = "s3"]'), ('/order[total > 20][total < 60][gift[2]]'),
	('//rush'), ('/order[starts-with(note, "a")]/gift/to');

CREATE FUNCTION stock_answer(query text, OUT ids text) LANGUAGE plpgsql STABLE
SET xqpm.enable_rewrite = off SET enable_bitmapscan = off SET enable_indexscan = off AS $$
BEGIN
	EXECUTE query INTO ids;
END $$;

CREATE FUNCTION index_answer(query text, OUT ids text) LANGUAGE plpgsql STABLE
SET enable_seqscan = off SET enable_indexscan = off AS $$
BEGIN
	EXECUTE query INTO ids;
END $$;

CREATE FUNCTION plain_answer(query text, OUT ids text) LANGUAGE plpgsql STABLE
SET enable_seqscan = off SET enable_bitmapscan = off AS $$
BEGIN
	EXECUTE query INTO ids;
END $$;

CREATE FUNCTION uses_index(query text) RETURNS boolean LANGUAGE plpgsql
SET enable_seqscan = off SET enable_indexscan = off AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	RETURN plan::text ~ '"Index Cond": "[^\n]*@\?' AND plan::text !~ 'Seq Scan';
END $$;

CREATE FUNCTION query_for(target regclass, path text) RETURNS text LANGUAGE sql STABLE
RETURN format('SELECT array_agg(id ORDER BY id) FROM %s WHERE xpath_exists(%L, doc)', target, path);

-- All answers come from one statement, and so from one snapshot.
CREATE FUNCTION mistake(query text) RETURNS text LANGUAGE sql AS $$
	SELECT CASE
		WHEN index_answer(query) IS DISTINCT FROM stock THEN 'wrong answer by bitmap: ' || query
		WHEN plain_answer(query) IS DISTINCT FROM stock THEN 'wrong answer by plain scan: ' || query
		WHEN NOT uses_index(query) THEN 'no index: ' || query END
	FROM stock_answer(query) AS stock
$$;

CREATE FUNCTION mistakes(target regclass) RETURNS text LANGUAGE sql AS $$
	SELECT string_agg(mistake(query_for(target, path)), E'\n') FROM probes
$$;

CREATE PROCEDURE check_answers(target regclass) LANGUAGE plpgsql AS $$
DECLARE
	found text := mistakes(target);
BEGIN
	IF found IS NOT NULL THEN
		RAISE '%', found;
	END IF;
END $$;
