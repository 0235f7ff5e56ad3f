-- The 50 most called of the user's queries. Stock takes the prefixes that one declares as an array.
WITH ranked AS (
	SELECT query, row_number() OVER (ORDER BY sum(calls) DESC, min(n)) AS rank FROM query_log GROUP BY query
), syntax (declaration) AS (
	VALUES ('\s*declare\s+namespace\s+([^\s=]+)\s*=\s*["'']([^"'']*)["'']\s*;\s*')
)
INSERT INTO bench.queries (collection, xpath, namespaces)
SELECT 'docs', regexp_replace(query, '^(?:' || declaration || ')+', ''),
	coalesce((SELECT array_agg(pair) FROM regexp_matches(query, declaration, 'g') AS pair), of_documents)
FROM ranked, syntax, bench.namespaces_of('docs') AS of_documents
WHERE rank <= 50 ORDER BY rank;
