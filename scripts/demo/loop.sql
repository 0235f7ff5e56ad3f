-- The loop: a report is slow, the application runs, its patterns are mined, the index is tuned, and
-- the report is fast. The table "reports" has the application's statements, the report first.
CREATE FUNCTION answer(statement text) RETURNS text LANGUAGE sql
RETURN format('SELECT sum(hashtext(r::text)) FROM (%s) AS r', statement);

CREATE FUNCTION pg_temp.indent(lines text) RETURNS text LANGUAGE sql
RETURN regexp_replace(lines, '^\t*', '     ', 'gn');

SELECT statement AS report FROM reports ORDER BY n LIMIT 1 \gset
SET xqpm.enable_cache = off;
SET xqpm.enable_rewrite = off;
SELECT found_rows AS stock, bench.figure(ms) AS stock_ms FROM bench.time_count(answer(:'report'), 1) \gset
RESET xqpm.enable_rewrite;
SELECT bench.figure(ms) AS before_ms FROM bench.time_count(answer(:'report'), 3) \gset
SELECT format(E'   A report reads every document. It takes %s ms, and %s ms without xqpm:\n%s\n',
	:'before_ms', :'stock_ms', pg_temp.indent(:'report'));

SET xqpm.track = shapes;
SELECT count(bench.time_once(answer(statement))) AS calls FROM reports, generate_series(1, calls) \gset
SET xqpm.track = none;
SELECT xqpm_refresh() AS patterns \gset
SELECT format(E'   The application runs %s statements, and xqpm counts them.\n', :calls);
\echo '   SELECT xqpm_refresh();  -- mines what they read together'
SELECT format('%10s%%  %s', round(100 * support), bench.shorten(regexp_replace(path::text, '^.*; ', ''), 100))
FROM xqpm_patterns WHERE kind = 'output' ORDER BY frequency DESC, edges DESC, path::text LIMIT 5;

SELECT changed, round(100 * gain) AS gain, pg_size_pretty(bytes) AS size FROM xqpm_tune('the_index') \gset
\echo
\echo '   SELECT xqpm_tune(''the_index'');  REINDEX INDEX the_index;'
\if :changed
REINDEX INDEX the_index;
SELECT format(E'     The index now stores those parts, in %s. Timed on a sample, that saves %s%%.\n', :'size', :gain);
SELECT found_rows AS tuned, bench.figure(ms) AS after_ms FROM bench.time_count(answer(:'report'), 3) \gset
SELECT format('   The same report takes %s ms: %s times faster than before, and %s times faster than stock.',
	:'after_ms', bench.figure(:before_ms / :after_ms), bench.figure(:stock_ms / :after_ms));
SELECT :tuned = :stock AS agrees \gset
\if :agrees
\echo '   Its answer is stock PostgreSQL''s.'
\else
DO $$ BEGIN RAISE 'The answer differs from stock PostgreSQL''s. That is a bug in xqpm.'; END $$;
\endif
\else
\echo '     Timed on a sample, nothing within the budget of space saves enough. The index stays as it is.'
\endif
