-- XML that is kept in bytea is indexed through xqpm_decode, which serves convert_from too.
\pset format unaligned
\pset tuples_only on
CREATE TABLE kept (id int, body bytea);
INSERT INTO kept SELECT n, convert_to(format('<a><k>%s</k><v>é%s</v></a>', n, n), 'LATIN1') FROM generate_series(1, 2000) AS n;
INSERT INTO kept VALUES (0, NULL);
CREATE INDEX kept_index ON kept USING mis (xqpm_decode(body, 'LATIN1'));
ANALYZE kept;

CREATE FUNCTION kept_rows(condition text, OUT indexed boolean, OUT ids int[], OUT as_stock boolean) LANGUAGE plpgsql AS $$
DECLARE
	query text := 'SELECT array_agg(id ORDER BY id) FROM kept WHERE ' || condition;
	plan json;
	stock int[];
BEGIN
	EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
	indexed := plan::text ~ 'kept_index';
	EXECUTE query INTO ids;
	SET LOCAL xqpm.enable_rewrite = off;
	EXECUTE query INTO stock;
	SET LOCAL xqpm.enable_rewrite = on;
	as_stock := ids IS NOT DISTINCT FROM stock;
END $$;

SELECT kept_rows(condition) FROM unnest(ARRAY[
	$$xqpm_decode(body, 'LATIN1') @? '/a[v = "é7"]'$$,
	$$xpath_exists('/a[v = "é7"]', convert_from(body, 'LATIN1')::xml)$$,
	$$(xpath('/a/k/text()', XMLPARSE(DOCUMENT convert_from(body, 'LATIN1'))))[1]::text IN ('8', '9')$$,
	$$xpath_exists('/a[v = "й7"]', convert_from(body, 'WIN1251')::xml)$$]) AS condition;
SELECT xqpm_verify('kept_index');

DROP FUNCTION kept_rows;
DROP TABLE kept;
