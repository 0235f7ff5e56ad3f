-- A table of orders, and a way to compare a query on it with stock. Needs storage.sql and conditions.sql.

-- Stock's rows, and how many documents the index returns to find them.
CREATE FUNCTION try(sources text) RETURNS text LANGUAGE sql AS $$
	SELECT CASE
		WHEN index_answer(query) IS DISTINCT FROM stock OR plain_answer(query) IS DISTINCT FROM stock THEN 'WRONG'
		ELSE format('%s, %s', CASE WHEN cardinality(stock::int[]) > 8 THEN cardinality(stock::int[]) || ' rows' ELSE coalesce(stock, 'none') END,
			coalesce('from ' || candidates(query), 'no index')) END
	FROM format('SELECT array_agg(id ORDER BY id) FROM %s', sources) AS query, stock_answer(query) AS stock
$$;

CREATE TABLE orders AS
SELECT i AS id, format('<order no="N%s"><name>Name %s</name><day>%s</day><uid>%s</uid><rush>%s</rush><line sku="S%s"><qty>1</qty></line>%s</order>',
	i, initcap(left(md5(i::text), 8)), to_char(date '2015-01-01' + i / 2, 'YYYY-MM-DD'), md5(i::text)::uuid, (i % 700 = 0)::text, i,
	CASE WHEN i % 1000 <> 0 THEN '<paid/>' END)::xml AS doc
FROM generate_series(1, 2000) AS i;
CREATE TABLE texts AS SELECT id, doc::text AS body FROM orders;
CREATE INDEX ON orders USING mis (doc);
CREATE INDEX ON texts USING mis (body);
ANALYZE orders, texts;
