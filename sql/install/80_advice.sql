-- Tuning an index to the logged queries

CREATE FUNCTION xqpm_advise(index regclass, max_growth float8 DEFAULT 0.1)
RETURNS TABLE (kind text, item text, chosen boolean, score float8, calls bigint,
	documents_pruned float8, saving_ms float8, bytes bigint, index_name regclass)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT SET search_path = pg_catalog, pg_temp ROWS 50;

CREATE FUNCTION xqpm_tune(index regclass, max_growth float8 DEFAULT 0.1, min_gain float8 DEFAULT 0.05)
RETURNS TABLE (changed boolean, rebuild_needed boolean, gain float8, bytes bigint,
	properties text, patterns text, index_name regclass, projections text)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT SET search_path = pg_catalog, pg_temp ROWS 1;

CREATE FUNCTION xqpm_tune_lean(index regclass)
RETURNS TABLE (changed boolean, rebuild_needed boolean, index_values text, words text, index_name regclass)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT SET search_path = pg_catalog, pg_temp ROWS 1;

COMMENT ON FUNCTION xqpm_tune_lean(regclass)
	IS 'limit the values and words of a mis index to the names that xqpm_log searches';
COMMENT ON FUNCTION xqpm_advise(regclass, float8)
	IS 'keys and projections for a mis index, ranked by what they would save on xqpm_log';
COMMENT ON FUNCTION xqpm_tune(regclass, float8, float8)
	IS 'write the advice into the options of a mis index';

