-- An application for the user's documents: it counts by their commonest short fields.
WITH fields AS (
	SELECT CASE WHEN at_top THEN '/' ELSE '//' END || owner || '/' || field AS path, namespaces,
		row_number() OVER (ORDER BY count(DISTINCT document) DESC, count(*), count(DISTINCT value), owner, field) AS rank
	FROM bench.namespaces_of('docs') AS namespaces, bench.fields('docs', namespaces)
	GROUP BY at_top, owner, field, namespaces HAVING avg(length(value)) BETWEEN 1 AND 40
)
INSERT INTO reports (calls, statement)
SELECT 12 / rank, format(E'SELECT value::text, count(*)\nFROM docs, unnest(xpath(%L, doc%s)) AS value GROUP BY 1',
	path, CASE WHEN namespaces <> '{}' THEN format(', %L', namespaces) END)
FROM fields WHERE rank <= 3 ORDER BY rank;
