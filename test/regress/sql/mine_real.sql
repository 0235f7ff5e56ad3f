-- The logs that people wrote, in XQPM_DATA, are read whole, and the miners agree on them.
-- Without that folder the output is mine_real_1.out, which says that this was skipped.
\set present `test -f "${XQPM_DATA:-../shared/data}/xmark.log.csv" && echo true || echo false`
\set ECHO none
\if :present
SET xqpm.mining_timeout = 0;
CREATE TEMP TABLE alpino (query text);
CREATE TEMP TABLE marc (query text);
CREATE TEMP TABLE xmark (query text);
\copy alpino FROM PROGRAM 'cat "${XQPM_DATA:-../shared/data}/alpino.log.csv"' csv header
\copy marc FROM PROGRAM 'cat "${XQPM_DATA:-../shared/data}/marc.log.csv"' csv header
\copy xmark FROM PROGRAM 'cat "${XQPM_DATA:-../shared/data}/xmark.log.csv"' csv header

SELECT count(*) AS queries, count(*) FILTER (WHERE query::qpt = '/') AS empty,
	bool_and(query::qpt::text::qpt = query::qpt) AS read_back
FROM (TABLE alpino UNION ALL TABLE marc UNION ALL TABLE xmark) logs;

SELECT log, mode, count(DISTINCT found) AS answers, min(cardinality(found)) > 0 AS some_found
FROM unnest('{alpino,marc,xmark}'::regclass[]) log, unnest('{extended,homomorphism}'::text[]) mode,
	unnest('{xqpminer,xqpminer_tid,fastxminer,2pxminer}'::text[]) a,
	LATERAL (SELECT ARRAY(SELECT xqpm_mine(log, 0.05, algorithm => a, inclusion => mode))) f(found)
GROUP BY 1, 2 ORDER BY 1, 2;
\else
\echo skipped: XQPM_DATA names no folder with the real logs
\endif
