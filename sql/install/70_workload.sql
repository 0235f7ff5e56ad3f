-- Live counters

CREATE FUNCTION xqpm_counters()
	RETURNS TABLE (relation regclass, xml_column name, query text, calls bigint, total_ms float8,
		role_name name, uses jsonb)
	AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL SAFE;
CREATE FUNCTION xqpm_take_counters()
	RETURNS TABLE (relation regclass, xml_column name, query text, calls bigint, total_ms float8,
		role_name name, uses jsonb)
	AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE FUNCTION xqpm_counter_totals()
	RETURNS TABLE (queries bigint, max_queries bigint, evictions bigint, unreadable bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL SAFE ROWS 1;
CREATE FUNCTION xqpm_is_preloaded() RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
CREATE FUNCTION xqpm_may_see(relation regclass, xml_column name, role_name name) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;

CREATE VIEW xqpm_stat_queries AS SELECT * FROM xqpm_counters();
CREATE VIEW xqpm_stat_capture AS SELECT * FROM xqpm_counter_totals();

-- History and patterns

CREATE TABLE xqpm_patterns (
	relation regclass,
	xml_column name,
	pattern qpt NOT NULL,
	edges int NOT NULL,
	frequency bigint NOT NULL,
	support float8 NOT NULL,
	mined_at timestamptz NOT NULL DEFAULT now(),
	kind text NOT NULL DEFAULT 'statement',
	path xmlpath
);

CREATE FUNCTION xqpm_mine_column(relation regclass, xml_column name, min_support float8, since timestamptz)
	RETURNS TABLE (pattern qpt, edges int, frequency bigint, support float8, kind text, path xmlpath)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE SET search_path = pg_catalog, pg_temp;

-- A regclass follows a rename, and is dumped as a name. That of a dropped table would be
-- dumped as a number, which can be another table's after the restore.
SELECT pg_catalog.pg_extension_config_dump('xqpm_log',
	'WHERE relation IS NULL OR relation IN (SELECT oid FROM pg_catalog.pg_class)');
SELECT pg_catalog.pg_extension_config_dump('xqpm_patterns',
	'WHERE relation IS NULL OR relation IN (SELECT oid FROM pg_catalog.pg_class)');

ALTER TABLE xqpm_log ENABLE ROW LEVEL SECURITY;
ALTER TABLE xqpm_patterns ENABLE ROW LEVEL SECURITY;
CREATE POLICY readers ON xqpm_log FOR SELECT
	USING (xqpm_may_see(relation, xml_column, role_name));
CREATE POLICY readers ON xqpm_patterns FOR SELECT
	USING (xqpm_may_see(relation, xml_column, NULL::name));

-- Naming the extension's schema would restrict its name, so these functions keep this script's
-- search_path. Others may create objects there: every call must match exactly, or be qualified.
CREATE FUNCTION xqpm_flush_log() RETURNS bigint
LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
	WITH moved AS (
		INSERT INTO xqpm_log (relation, xml_column, query, calls, total_ms, role_name, uses)
		SELECT * FROM xqpm_take_counters()
		RETURNING 1)
	SELECT count(*) FROM moved
$$;

CREATE FUNCTION xqpm_check_refresh(min_support float8, recent interval) RETURNS void
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
	IF (min_support > 0 AND min_support <= 1) IS NOT TRUE THEN
		RAISE invalid_parameter_value USING
			MESSAGE = format('invalid value for min_support: %s', coalesce(min_support::text, 'null')),
			HINT = 'Give a fraction above 0 and at most 1, such as 0.05.';
	END IF;
	IF (recent > interval '0') IS NOT TRUE THEN
		RAISE invalid_parameter_value USING
			MESSAGE = format('invalid value for recent: %s', coalesce(recent::text, 'null')),
			HINT = 'Give a positive interval, such as ''7 days''.';
	END IF;
END $$;

CREATE FUNCTION xqpm_refresh(min_support float8 DEFAULT 0.01, recent interval DEFAULT '7 days')
RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path FROM CURRENT AS $$
DECLARE
	retention int;
	source record;
BEGIN
	PERFORM xqpm_check_refresh(min_support, recent);
	-- One refresh at a time. Readers go on seeing the old patterns.
	LOCK xqpm_patterns IN SHARE ROW EXCLUSIVE MODE;
	IF xqpm_is_preloaded() THEN
		PERFORM xqpm_flush_log();
	END IF;

	DELETE FROM xqpm_log AS l
	WHERE l.relation IS NOT NULL AND NOT EXISTS (SELECT FROM pg_class WHERE oid = l.relation::oid);
	DELETE FROM xqpm_patterns AS p
	WHERE NOT EXISTS (SELECT FROM xqpm_log AS l WHERE l.logged_at >= now() - recent
		AND (l.relation::oid, l.xml_column) IS NOT DISTINCT FROM (p.relation::oid, p.xml_column));

	FOR source IN
		SELECT DISTINCT relation, xml_column FROM xqpm_log
		WHERE logged_at >= now() - recent ORDER BY 1, 2
	LOOP
		BEGIN
			DELETE FROM xqpm_patterns
			WHERE (relation::oid, xml_column) IS NOT DISTINCT FROM (source.relation::oid, source.xml_column);
			INSERT INTO xqpm_patterns (relation, xml_column, pattern, edges, frequency, support, kind, path)
			SELECT source.relation, source.xml_column, mined.*
			FROM xqpm_mine_column(source.relation, source.xml_column, min_support, now() - recent) AS mined;
		EXCEPTION WHEN program_limit_exceeded THEN
			RAISE WARNING 'kept the old patterns of column "%" of %: %',
				source.xml_column, source.relation, SQLERRM
				USING HINT = 'Raise min_support, xqpm.mining_timeout or maintenance_work_mem.';
		END;
	END LOOP;

	SELECT setting INTO retention FROM pg_settings WHERE name = 'xqpm.log_retention';
	DELETE FROM xqpm_log
	WHERE retention >= 0 AND logged_at < now() - pg_catalog.make_interval(secs => retention);
	RETURN (SELECT count(*) FROM xqpm_patterns);
END $$;

REVOKE ALL ON xqpm_patterns FROM PUBLIC;
GRANT SELECT ON xqpm_stat_queries, xqpm_stat_capture, xqpm_log, xqpm_patterns TO PUBLIC;
REVOKE ALL ON FUNCTION xqpm_take_counters, xqpm_flush_log, xqpm_mine_column, xqpm_refresh FROM PUBLIC;

COMMENT ON VIEW xqpm_stat_queries IS 'queries on XML columns since the last flush';
COMMENT ON COLUMN xqpm_stat_queries.relation IS 'the table that was queried';
COMMENT ON COLUMN xqpm_stat_queries.xml_column IS 'the column that was queried';
COMMENT ON COLUMN xqpm_stat_queries.query IS 'a path, or its shape with variables for the constants';
COMMENT ON COLUMN xqpm_stat_queries.calls IS 'how many times it ran';
COMMENT ON COLUMN xqpm_stat_queries.total_ms IS 'the running time of the statements that held it, in milliseconds';
COMMENT ON COLUMN xqpm_stat_queries.role_name IS 'who ran a query that keeps its constants; null for a shape';
COMMENT ON COLUMN xqpm_stat_queries.uses IS 'its paths, by what the statement does with them';
COMMENT ON VIEW xqpm_stat_capture IS 'how full the server''s query counters are, and what they missed';
COMMENT ON COLUMN xqpm_stat_capture.queries IS 'the queries that have a counter';
COMMENT ON COLUMN xqpm_stat_capture.max_queries IS 'how many can have one';
COMMENT ON COLUMN xqpm_stat_capture.evictions IS 'counters that were dropped with unflushed calls';
COMMENT ON COLUMN xqpm_stat_capture.unreadable IS 'queries that could not be counted';
COMMENT ON TABLE xqpm_patterns IS 'the frequent patterns of each column, as of the last refresh';
COMMENT ON COLUMN xqpm_patterns.relation IS 'the table that was queried';
COMMENT ON COLUMN xqpm_patterns.xml_column IS 'the column that was queried';
COMMENT ON COLUMN xqpm_patterns.pattern IS 'a frequent pattern';
COMMENT ON COLUMN xqpm_patterns.edges IS 'its size, without the edge from the document node';
COMMENT ON COLUMN xqpm_patterns.frequency IS 'the calls of the queries that include it';
COMMENT ON COLUMN xqpm_patterns.support IS 'their share of the column''s calls';
COMMENT ON COLUMN xqpm_patterns.mined_at IS 'when xqpm_refresh found it';
COMMENT ON COLUMN xqpm_patterns.kind IS 'what of each statement was mined: statement for all of it, test or output';
COMMENT ON COLUMN xqpm_patterns.path IS 'the pattern with what serves as a name';
COMMENT ON FUNCTION xqpm_mine_column(regclass, name, float8, timestamptz)
	IS 'for xqpm_refresh: the frequent patterns of a column''s history';
COMMENT ON POLICY readers ON xqpm_log IS 'only those who may read a column see its queries';
COMMENT ON POLICY readers ON xqpm_patterns IS 'only those who may read a column see its patterns';
COMMENT ON FUNCTION xqpm_counters() IS 'implementation of xqpm_stat_queries';
COMMENT ON FUNCTION xqpm_counter_totals() IS 'implementation of xqpm_stat_capture';
COMMENT ON FUNCTION xqpm_take_counters() IS 'the rows of xqpm_stat_queries, which are cleared at commit';
COMMENT ON FUNCTION xqpm_is_preloaded() IS 'is the library in shared_preload_libraries?';
COMMENT ON FUNCTION xqpm_may_see(regclass, name, name)
	IS 'may the current role see queries on the column, with the named role''s constants?';
COMMENT ON FUNCTION xqpm_flush_log() IS 'move the counters into xqpm_log';
COMMENT ON FUNCTION xqpm_check_refresh(float8, interval) IS 'check the arguments of xqpm_refresh';
COMMENT ON FUNCTION xqpm_refresh(float8, interval)
	IS 'flush, mine each column into xqpm_patterns, and drop old history';

