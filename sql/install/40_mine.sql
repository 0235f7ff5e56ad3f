-- Frequent query patterns

CREATE TABLE xqpm_log (
	relation regclass,
	xml_column name,
	query text NOT NULL,
	calls bigint NOT NULL DEFAULT 1 CHECK (calls >= 0),
	total_ms float8 NOT NULL DEFAULT 0,
	logged_at timestamptz NOT NULL DEFAULT now(),
	role_name name, -- who ran a query that keeps its constants
	uses jsonb
);

-- Who may read it, and what is dumped, is set with the rest of the workload's objects.
REVOKE ALL ON xqpm_log FROM PUBLIC;

CREATE FUNCTION xqpm_mine(
	log regclass DEFAULT 'xqpm_log',
	min_support float8 DEFAULT 0.01,
	query_column name DEFAULT 'query',
	weight_column name DEFAULT NULL,
	algorithm text DEFAULT '2pxminer',
	inclusion text DEFAULT 'extended',
	keep text DEFAULT 'closed',
	max_edges int DEFAULT NULL,
	dtd text DEFAULT NULL)
	RETURNS TABLE (pattern qpt, edges int, frequency bigint, support float8)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

COMMENT ON TABLE xqpm_log IS 'the history of queries on XML columns';
COMMENT ON COLUMN xqpm_log.relation IS 'the table that was queried';
COMMENT ON COLUMN xqpm_log.xml_column IS 'the column that was queried';
COMMENT ON COLUMN xqpm_log.query IS 'a path, or its shape with variables for the constants';
COMMENT ON COLUMN xqpm_log.calls IS 'how many times it ran';
COMMENT ON COLUMN xqpm_log.total_ms IS 'the running time of the statements that held it, in milliseconds';
COMMENT ON COLUMN xqpm_log.logged_at IS 'when the row was written';
COMMENT ON COLUMN xqpm_log.role_name IS 'who ran a query that keeps its constants; null for a shape';
COMMENT ON COLUMN xqpm_log.uses IS 'its paths, by what the statement does with them';
COMMENT ON CONSTRAINT xqpm_log_calls_check ON xqpm_log IS 'calls are weights for mining, and cannot be negative';
COMMENT ON FUNCTION xqpm_mine(regclass, float8, name, name, text, text, text, int, text)
	IS 'the frequent patterns of a query log';

