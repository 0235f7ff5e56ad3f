# A row that another transaction changes is tested again, by the rewritten conditions. Each
# statement is followed by what stock leaves in the same race.

setup
{
	CREATE TABLE books (id int, doc xml, hits int DEFAULT 0);
	INSERT INTO books SELECT id, format('<b><k>%s</k></b>', id / 10)::xml FROM generate_series(1, 500) AS id;
	CREATE INDEX ON books USING mis (doc);
	CREATE TABLE wanted AS SELECT '7'::text AS k;
	ANALYZE books, wanted;
}

teardown { DROP TABLE books, wanted; }

session writer
step change
{
	BEGIN;
	UPDATE books SET doc = CASE id
		WHEN 70 THEN '<b><k>8</k></b>'
		WHEN 71 THEN '<b><k>8</k><k>7</k></b>'
		ELSE '<b new=""><k>7</k></b>' END::xml
	WHERE id IN (70, 71, 72, 80);
}
step finish { COMMIT; }

session reader
setup { LOAD 'xqpm'; SET enable_seqscan = off; RESET xqpm.enable_rewrite; }
step stock { SET xqpm.enable_rewrite = off; }
step by_path { UPDATE books SET hits = 1 WHERE xpath_exists('/b[k = 7]', doc); }
step by_value { UPDATE books SET hits = 1 WHERE (xpath('/b/k/text()', doc))[1]::text = '7'; }
step by_join { UPDATE books SET hits = 1 FROM wanted WHERE (xpath('/b/k/text()', doc))[1]::text = k; }
step by_table
{
	UPDATE books SET hits = 1
	WHERE EXISTS (SELECT FROM XMLTABLE('/b/k' PASSING doc COLUMNS k int PATH '.') WHERE k = 7);
}
step by_lock
{
	SELECT id, k FROM books, XMLTABLE('/b/k' PASSING doc COLUMNS k int PATH '.')
	WHERE k = 7 AND id < 74 ORDER BY id FOR UPDATE OF books;
}
step hit { SELECT string_agg(id::text, ' ' ORDER BY id) FROM books WHERE hits = 1; }

permutation change by_path finish hit
permutation stock change by_path finish hit
permutation change by_value finish hit
permutation stock change by_value finish hit
permutation change by_join finish hit
permutation stock change by_join finish hit
permutation change by_table finish hit
permutation stock change by_table finish hit
permutation change by_lock finish
permutation stock change by_lock finish
