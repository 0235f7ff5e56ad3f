-- The Makefile joins the files in sql/install, in order, into the extension script.
\echo Use "CREATE EXTENSION xqpm" to load this file. \quit

-- xmlpath

CREATE TYPE xmlpath;

CREATE FUNCTION xmlpath_in(cstring) RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xmlpath_out(xmlpath) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xmlpath_recv(internal) RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xmlpath_send(xmlpath) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE TYPE xmlpath (
	INPUT = xmlpath_in,
	OUTPUT = xmlpath_out,
	RECEIVE = xmlpath_recv,
	SEND = xmlpath_send,
	STORAGE = extended
);

CREATE FUNCTION xmlpath(path text, namespaces text[]) RETURNS xmlpath
	AS 'MODULE_PATHNAME', 'xmlpath_with_namespaces'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON TYPE xmlpath IS 'an XPath 1.0 expression with its namespaces';
COMMENT ON FUNCTION xmlpath_in(cstring) IS 'I/O';
COMMENT ON FUNCTION xmlpath_out(xmlpath) IS 'I/O';
COMMENT ON FUNCTION xmlpath_recv(internal) IS 'I/O';
COMMENT ON FUNCTION xmlpath_send(xmlpath) IS 'I/O';
COMMENT ON FUNCTION xmlpath(text, text[]) IS 'a path with the namespace array that xpath() takes';

-- qpt

CREATE TYPE qpt;

CREATE FUNCTION qpt_in(cstring) RETURNS qpt
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_out(qpt) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_recv(internal) RETURNS qpt
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_send(qpt) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE TYPE qpt (
	INPUT = qpt_in,
	OUTPUT = qpt_out,
	RECEIVE = qpt_recv,
	SEND = qpt_send,
	STORAGE = extended
);

CREATE FUNCTION qpt(xmlpath) RETURNS qpt
	AS 'MODULE_PATHNAME', 'qpt_from_xmlpath' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xmlpath(qpt) RETURNS xmlpath
	AS 'MODULE_PATHNAME', 'qpt_to_xmlpath' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (xmlpath AS qpt) WITH FUNCTION qpt(xmlpath) AS ASSIGNMENT;
CREATE CAST (qpt AS xmlpath) WITH FUNCTION xmlpath(qpt) AS ASSIGNMENT;

-- Equal patterns have equal bytes, so they compare and hash as bytea does.
CREATE FUNCTION qpt_eq(qpt, qpt) RETURNS bool
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_ne(qpt, qpt) RETURNS bool
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_lt(qpt, qpt) RETURNS bool
	AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_le(qpt, qpt) RETURNS bool
	AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_gt(qpt, qpt) RETURNS bool
	AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_ge(qpt, qpt) RETURNS bool
	AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_cmp(qpt, qpt) RETURNS int
	AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_hash(qpt) RETURNS int
	AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_hash_extended(qpt, bigint) RETURNS bigint
	AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION qpt_contains(qpt, qpt) RETURNS bool
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION qpt_contained(qpt, qpt) RETURNS bool
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR = (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_eq, COMMUTATOR = =,
	NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
CREATE OPERATOR <> (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_ne, COMMUTATOR = <>,
	NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
CREATE OPERATOR < (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_lt, COMMUTATOR = >,
	NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
CREATE OPERATOR <= (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_le, COMMUTATOR = >=,
	NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
CREATE OPERATOR > (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_gt, COMMUTATOR = <,
	NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
CREATE OPERATOR >= (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_ge, COMMUTATOR = <=,
	NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
CREATE OPERATOR @> (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_contains, COMMUTATOR = <@,
	RESTRICT = matchingsel, JOIN = matchingjoinsel
);
CREATE OPERATOR <@ (
	LEFTARG = qpt, RIGHTARG = qpt, FUNCTION = qpt_contained, COMMUTATOR = @>,
	RESTRICT = matchingsel, JOIN = matchingjoinsel
);

CREATE OPERATOR CLASS qpt_ops DEFAULT FOR TYPE qpt USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 qpt_cmp(qpt, qpt);
CREATE OPERATOR CLASS qpt_ops DEFAULT FOR TYPE qpt USING hash AS
	OPERATOR 1 =, FUNCTION 1 qpt_hash(qpt), FUNCTION 2 qpt_hash_extended(qpt, bigint);

CREATE FUNCTION xqpm_includes(query qpt, subtree qpt, inclusion text DEFAULT 'extended') RETURNS bool
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_merge(qpt, qpt) RETURNS qpt
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_expand(qpt, dtd text) RETURNS qpt
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_draw(qpt, format text DEFAULT 'text') RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON TYPE qpt IS 'a query pattern tree';
COMMENT ON FUNCTION qpt_in(cstring) IS 'I/O';
COMMENT ON FUNCTION qpt_out(qpt) IS 'I/O';
COMMENT ON FUNCTION qpt_recv(internal) IS 'I/O';
COMMENT ON FUNCTION qpt_send(qpt) IS 'I/O';
COMMENT ON FUNCTION qpt(xmlpath) IS 'the steps that a path reads';
COMMENT ON FUNCTION xmlpath(qpt) IS 'a pattern as a path';
COMMENT ON CAST (xmlpath AS qpt) IS 'the steps that a path reads';
COMMENT ON CAST (qpt AS xmlpath) IS 'a pattern as a path';
COMMENT ON FUNCTION qpt_eq(qpt, qpt) IS 'implementation of =';
COMMENT ON FUNCTION qpt_ne(qpt, qpt) IS 'implementation of <>';
COMMENT ON FUNCTION qpt_lt(qpt, qpt) IS 'implementation of <';
COMMENT ON FUNCTION qpt_le(qpt, qpt) IS 'implementation of <=';
COMMENT ON FUNCTION qpt_gt(qpt, qpt) IS 'implementation of >';
COMMENT ON FUNCTION qpt_ge(qpt, qpt) IS 'implementation of >=';
COMMENT ON FUNCTION qpt_cmp(qpt, qpt) IS 'B-tree support';
COMMENT ON FUNCTION qpt_hash(qpt) IS 'hash support';
COMMENT ON FUNCTION qpt_hash_extended(qpt, bigint) IS 'hash support';
COMMENT ON FUNCTION qpt_contains(qpt, qpt) IS 'implementation of @>';
COMMENT ON FUNCTION qpt_contained(qpt, qpt) IS 'implementation of <@';
COMMENT ON OPERATOR = (qpt, qpt) IS 'equal';
COMMENT ON OPERATOR <> (qpt, qpt) IS 'not equal';
COMMENT ON OPERATOR < (qpt, qpt) IS 'less than';
COMMENT ON OPERATOR <= (qpt, qpt) IS 'less than or equal';
COMMENT ON OPERATOR > (qpt, qpt) IS 'greater than';
COMMENT ON OPERATOR >= (qpt, qpt) IS 'greater than or equal';
COMMENT ON OPERATOR @> (qpt, qpt) IS 'includes';
COMMENT ON OPERATOR <@ (qpt, qpt) IS 'is included in';
COMMENT ON OPERATOR CLASS qpt_ops USING btree IS 'patterns in order';
COMMENT ON OPERATOR CLASS qpt_ops USING hash IS 'patterns by hash';
COMMENT ON OPERATOR FAMILY qpt_ops USING btree IS 'patterns in order';
COMMENT ON OPERATOR FAMILY qpt_ops USING hash IS 'patterns by hash';
COMMENT ON FUNCTION xqpm_includes(qpt, qpt, text) IS 'whether a query counts for a subtree';
COMMENT ON FUNCTION xqpm_merge(qpt, qpt) IS 'the union of two patterns';
COMMENT ON FUNCTION xqpm_expand(qpt, text) IS 'a pattern with // expanded by a DTD';
COMMENT ON FUNCTION xqpm_draw(qpt, text) IS 'a picture of a pattern';

-- @?

CREATE FUNCTION xqpm_matches(doc xml, path xmlpath) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
CREATE FUNCTION xqpm_text_matches(doc text, path xmlpath) RETURNS boolean
	AS 'MODULE_PATHNAME', 'xqpm_matches' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;

CREATE FUNCTION xqpm_match_selectivity(internal, oid, internal, integer) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

CREATE OPERATOR @? (LEFTARG = xml, RIGHTARG = xmlpath, FUNCTION = xqpm_matches,
	RESTRICT = xqpm_match_selectivity, JOIN = contjoinsel);
CREATE OPERATOR @? (LEFTARG = text, RIGHTARG = xmlpath, FUNCTION = xqpm_text_matches,
	RESTRICT = xqpm_match_selectivity, JOIN = contjoinsel);

COMMENT ON FUNCTION xqpm_matches(xml, xmlpath) IS 'implementation of @? operator';
COMMENT ON FUNCTION xqpm_text_matches(text, xmlpath) IS 'implementation of @? operator';
COMMENT ON FUNCTION xqpm_match_selectivity(internal, oid, internal, integer)
	IS 'restriction selectivity of @?';
COMMENT ON OPERATOR @? (xml, xmlpath) IS 'is the path true for the document?';
COMMENT ON OPERATOR @? (text, xmlpath) IS 'is the path true for the text, read as XML?';

-- Projection

CREATE FUNCTION xqpm_project(doc xml, pattern qpt) RETURNS xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;

COMMENT ON FUNCTION xqpm_project(xml, qpt) IS 'the document, cut down to what the pattern reaches';

-- Loading

CREATE FUNCTION xqpm_split(file bytea, record text, dtd text DEFAULT NULL) RETURNS SETOF xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

COMMENT ON FUNCTION xqpm_split(bytea, text, text) IS 'the elements of a file that record names, one a row; the whole file if record is NULL';

-- Frequent query patterns

CREATE TABLE xqpm_log (
	relation regclass,
	xml_column name,
	query text NOT NULL,
	calls bigint NOT NULL DEFAULT 1 CHECK (calls >= 0),
	total_ms float8 NOT NULL DEFAULT 0,
	logged_at timestamptz NOT NULL DEFAULT now(),
	role_name name -- who ran a query that keeps its constants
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
COMMENT ON CONSTRAINT xqpm_log_calls_check ON xqpm_log IS 'calls are weights for mining, and cannot be negative';
COMMENT ON FUNCTION xqpm_mine(regclass, float8, name, name, text, text, text, int, text)
	IS 'the frequent patterns of a query log';

-- Minimal infrequent structures

CREATE FUNCTION xqpm_mine_structures(
	relation regclass,
	xml_column name,
	min_support float8 DEFAULT 0.01,
	max_edges int DEFAULT 6,
	algorithm text DEFAULT 'mmis',
	with_values text DEFAULT 'none',
	memory_mb int DEFAULT 1024)
	RETURNS TABLE (structure qpt, edges int, documents bigint, is_path bool, condition xmlpath)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT COST 100000;

COMMENT ON FUNCTION xqpm_mine_structures(regclass, name, float8, int, text, text, int)
	IS 'the structures that are rare in an XML column although all their parts are common';

-- The paths in a column

CREATE FUNCTION xqpm_paths(
	relation regclass,
	xml_column name,
	max_documents int DEFAULT NULL,
	max_depth int DEFAULT NULL,
	last_steps int DEFAULT NULL,
	max_samples int DEFAULT 3,
	max_paths int DEFAULT 10000)
	RETURNS TABLE (path text, namespaces text[], documents bigint, occurrences bigint,
		samples text[], steps int, condition xmlpath)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE COST 100000 ROWS 100;

COMMENT ON FUNCTION xqpm_paths(regclass, name, int, int, int, int, int)
	IS 'the paths in an XML column, with their namespaces, counts and sample values';

-- The access method mis

CREATE FUNCTION mis_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE ACCESS METHOD mis TYPE INDEX HANDLER mis_handler;

CREATE OPERATOR CLASS xml_ops DEFAULT FOR TYPE xml USING mis AS OPERATOR 1 @? (xml, xmlpath);
CREATE OPERATOR CLASS text_ops DEFAULT FOR TYPE text USING mis AS OPERATOR 1 @? (text, xmlpath);

-- Restricted, since a parallel worker cannot read a temporary table's index.
CREATE FUNCTION xqpm_index_info(index regclass)
RETURNS TABLE (index_name regclass, format_version integer, documents bigint,
	pending_documents bigint, dead_documents bigint, segments integer, keys bigint,
	structures integer, bytes bigint, free_bytes bigint, min_support float8,
	max_edges integer, index_values text, outlines boolean, structure_values text,
	properties text, patterns text,
	sampled_documents bigint, inserted_since_build bigint, stale boolean,
	options_changed boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 1;

CREATE FUNCTION xqpm_index_structures(index regclass)
RETURNS TABLE (structure qpt, edges integer, documents bigint, is_path boolean,
	condition xmlpath, index_name regclass)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 100;

CREATE FUNCTION xqpm_explain(index regclass, path xmlpath)
RETURNS TABLE (kind text, key text, documents bigint, note text, index_name regclass)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 10;

CREATE FUNCTION xqpm_verify(index regclass) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

COMMENT ON FUNCTION mis_handler(internal) IS 'mis index access method handler';
COMMENT ON ACCESS METHOD mis IS 'index for XPath over XML documents';
COMMENT ON OPERATOR CLASS xml_ops USING mis IS 'XPath over xml';
COMMENT ON OPERATOR CLASS text_ops USING mis IS 'XPath over XML that is stored as text';
COMMENT ON OPERATOR FAMILY xml_ops USING mis IS 'XPath over xml';
COMMENT ON OPERATOR FAMILY text_ops USING mis IS 'XPath over XML that is stored as text';
COMMENT ON FUNCTION xqpm_index_info(regclass) IS 'what a mis index holds and was built with';
COMMENT ON FUNCTION xqpm_index_structures(regclass)
	IS 'the minimal infrequent structures that a mis index has keys for';
COMMENT ON FUNCTION xqpm_explain(regclass, xmlpath)
	IS 'the keys that a path uses in a mis index, and what is left to recheck';
COMMENT ON FUNCTION xqpm_verify(regclass)
	IS 'check a mis index in itself and against its table';

-- Functions that xqpm puts into plans, and that therefore show in EXPLAIN

-- These cost what stock's do, so that conditions keep their order.
CREATE FUNCTION xqpm_xpath(path text, doc xml, namespaces text[]) RETURNS xml[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_xpath_exists(path text, doc xml, namespaces text[]) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_xml(doc text, as_document boolean) RETURNS xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION xqpm_project_table(doc xml, paths text[], namespaces text[]) RETURNS xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
CREATE FUNCTION xqpm_condition(path text, namespaces text[], kind text, "values" text[],
	escaped boolean) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION xqpm_implied("rows" text, namespaces text[], conditions text[]) RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

COMMENT ON FUNCTION xqpm_xpath(text, xml, text[]) IS 'xpath() on the native evaluator';
COMMENT ON FUNCTION xqpm_xpath_exists(text, xml, text[]) IS 'xpath_exists() on the native evaluator';
COMMENT ON FUNCTION xqpm_xml(text, boolean)
	IS 'for the planner: a cast to xml that checks a row only once';
COMMENT ON FUNCTION xqpm_project_table(xml, text[], text[])
	IS 'for the planner: what the row path and column paths of an XMLTABLE read';
COMMENT ON FUNCTION xqpm_condition(text, text[], text, text[], boolean)
	IS 'for the planner: the XPath that an SQL condition on a path''s results implies';
COMMENT ON FUNCTION xqpm_implied(text, text[], text[])
	IS 'for the planner: a path that requires all the conditions';

-- Live counters

CREATE FUNCTION xqpm_counters()
	RETURNS TABLE (relation regclass, xml_column name, query text, calls bigint, total_ms float8,
		role_name name)
	AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL SAFE;
CREATE FUNCTION xqpm_take_counters()
	RETURNS TABLE (relation regclass, xml_column name, query text, calls bigint, total_ms float8,
		role_name name)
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
	mined_at timestamptz NOT NULL DEFAULT now()
);

-- xqpm_mine reads a table, so xqpm_refresh puts each column's queries here in turn.
CREATE TABLE xqpm_refresh_input (query text, calls bigint);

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
		INSERT INTO xqpm_log (relation, xml_column, query, calls, total_ms, role_name)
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
			INSERT INTO xqpm_refresh_input
			SELECT query, sum(calls) FROM xqpm_log
			WHERE (relation::oid, xml_column) IS NOT DISTINCT FROM (source.relation::oid, source.xml_column)
				AND logged_at >= now() - recent
			GROUP BY query;
			INSERT INTO xqpm_patterns
			SELECT source.relation, source.xml_column, pattern, edges, frequency, support
			FROM xqpm_mine('xqpm_refresh_input'::regclass, min_support);
			DELETE FROM xqpm_refresh_input;
		EXCEPTION WHEN program_limit_exceeded THEN
			RAISE WARNING 'kept the old patterns of column "%" of %: %',
				source.xml_column, source.relation, SQLERRM
				USING HINT = 'Raise min_support or maintenance_work_mem.';
		END;
	END LOOP;

	SELECT setting INTO retention FROM pg_settings WHERE name = 'xqpm.log_retention';
	DELETE FROM xqpm_log
	WHERE retention >= 0 AND logged_at < now() - pg_catalog.make_interval(secs => retention);
	RETURN (SELECT count(*) FROM xqpm_patterns);
END $$;

REVOKE ALL ON xqpm_patterns, xqpm_refresh_input FROM PUBLIC;
GRANT SELECT ON xqpm_stat_queries, xqpm_stat_capture, xqpm_log, xqpm_patterns TO PUBLIC;
REVOKE ALL ON FUNCTION xqpm_take_counters, xqpm_flush_log, xqpm_refresh FROM PUBLIC;

COMMENT ON VIEW xqpm_stat_queries IS 'queries on XML columns since the last flush';
COMMENT ON COLUMN xqpm_stat_queries.relation IS 'the table that was queried';
COMMENT ON COLUMN xqpm_stat_queries.xml_column IS 'the column that was queried';
COMMENT ON COLUMN xqpm_stat_queries.query IS 'a path, or its shape with variables for the constants';
COMMENT ON COLUMN xqpm_stat_queries.calls IS 'how many times it ran';
COMMENT ON COLUMN xqpm_stat_queries.total_ms IS 'the running time of the statements that held it, in milliseconds';
COMMENT ON COLUMN xqpm_stat_queries.role_name IS 'who ran a query that keeps its constants; null for a shape';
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
COMMENT ON TABLE xqpm_refresh_input IS 'for xqpm_refresh: the queries that it is mining';
COMMENT ON COLUMN xqpm_refresh_input.query IS 'a query of xqpm_log';
COMMENT ON COLUMN xqpm_refresh_input.calls IS 'its recent calls';
COMMENT ON POLICY readers ON xqpm_log IS 'only those who may read a column see its queries';
COMMENT ON POLICY readers ON xqpm_patterns IS 'only those who may read a column see its patterns';
COMMENT ON FUNCTION xqpm_counters() IS 'implementation of xqpm_stat_queries';
COMMENT ON FUNCTION xqpm_counter_totals() IS 'implementation of xqpm_stat_capture';
COMMENT ON FUNCTION xqpm_take_counters() IS 'for xqpm_flush_log: counters, which are cleared at commit';
COMMENT ON FUNCTION xqpm_is_preloaded() IS 'is the library in shared_preload_libraries?';
COMMENT ON FUNCTION xqpm_may_see(regclass, name, name)
	IS 'may the current role see queries on the column, with the named role''s constants?';
COMMENT ON FUNCTION xqpm_flush_log() IS 'move the counters into xqpm_log';
COMMENT ON FUNCTION xqpm_check_refresh(float8, interval) IS 'check the arguments of xqpm_refresh';
COMMENT ON FUNCTION xqpm_refresh(float8, interval)
	IS 'flush, mine each column into xqpm_patterns, and drop old history';

-- Tuning an index to the logged queries

CREATE FUNCTION xqpm_advise(index regclass, max_growth float8 DEFAULT 0.1)
RETURNS TABLE (kind text, item text, chosen boolean, score float8, calls bigint,
	documents_pruned float8, saving_ms float8, bytes bigint, index_name regclass)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT SET search_path = pg_catalog, pg_temp ROWS 50;

CREATE FUNCTION xqpm_tune(index regclass, max_growth float8 DEFAULT 0.1, min_gain float8 DEFAULT 0.1)
RETURNS TABLE (changed boolean, rebuild_needed boolean, gain float8, bytes bigint,
	properties text, patterns text, index_name regclass)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT SET search_path = pg_catalog, pg_temp ROWS 1;

COMMENT ON FUNCTION xqpm_advise(regclass, float8)
	IS 'properties and patterns for a mis index, ranked by what they would save on xqpm_log';
COMMENT ON FUNCTION xqpm_tune(regclass, float8, float8)
	IS 'write the advice into the options of a mis index';

-- Scheduling. As in 70_workload.sql, every call must match exactly, or be qualified.

CREATE FUNCTION xqpm_set_job(job text, cron text, command text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'xqpm_cron_job' LANGUAGE C STRICT;
CREATE FUNCTION xqpm_remove_job(job text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'xqpm_cron_job' LANGUAGE C STRICT;

CREATE FUNCTION xqpm_remove_rebuilds() RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
	n int := 1;
BEGIN
	WHILE xqpm_remove_job('xqpm_reindex ' || n::text) > 0 LOOP
		n := n + 1;
	END LOOP;
END $$;

-- REINDEX CONCURRENTLY cannot run in a function, so each gets a job of its own, set for one
-- minute of the year. The next call removes those jobs.
CREATE FUNCTION xqpm_tune_all(reindex boolean DEFAULT false) RETURNS bigint
LANGUAGE plpgsql STRICT SET search_path FROM CURRENT AS $$
DECLARE
	target regclass;
	outcome record;
	tuned bigint := 0;
	rebuilds int := 0;
BEGIN
	-- Removing a job would cancel it.
	IF EXISTS (SELECT FROM pg_stat_progress_create_index
		WHERE datname = current_database() AND command = 'REINDEX CONCURRENTLY')
	THEN
		RAISE NOTICE 'tuned nothing, because an index is being rebuilt';
		RETURN 0;
	END IF;
	IF reindex THEN
		PERFORM xqpm_remove_rebuilds();
	END IF;
	FOR target IN
		SELECT c.oid FROM pg_class AS c
			JOIN pg_index AS i ON i.indexrelid = c.oid
			JOIN pg_attribute AS a ON (a.attrelid, a.attnum) = (i.indrelid, i.indkey[0])
		WHERE c.relam = (SELECT oid FROM pg_am WHERE amname = 'mis') AND c.relkind = 'i'
			AND c.relpersistence <> 't' AND i.indisvalid AND pg_catalog.pg_has_role(c.relowner, 'USAGE')
			AND EXISTS (SELECT FROM xqpm_log AS l WHERE l.xml_column = a.attname
				AND l.relation::oid IN (SELECT i.indrelid UNION SELECT pg_catalog.pg_partition_ancestors(i.indrelid)::oid))
		ORDER BY 1
	LOOP
		BEGIN
			SELECT * INTO outcome FROM xqpm_tune(target, 0.1::float8, 0.1::float8);
		EXCEPTION WHEN OTHERS THEN
			RAISE WARNING 'could not tune index %: %', target, SQLERRM;
			CONTINUE;
		END;
		tuned := tuned + outcome.changed::int;
		IF reindex AND outcome.rebuild_needed THEN
			rebuilds := rebuilds + 1;
			PERFORM xqpm_set_job('xqpm_reindex ' || rebuilds::text,
				pg_catalog.to_char(
					clock_timestamp() AT TIME ZONE coalesce(pg_catalog.current_setting('cron.timezone', true), 'GMT')
					+ pg_catalog.make_interval(mins => 5 * rebuilds), 'FMMI FMHH24 FMDD FMMM "*"'),
				'REINDEX INDEX CONCURRENTLY ' ||
					(pg_catalog.pg_identify_object('pg_class'::regclass, target, 0)).identity);
		END IF;
	END LOOP;
	RETURN tuned;
END $$;

CREATE FUNCTION xqpm_schedule(cron text, min_support float8 DEFAULT 0.01,
	recent interval DEFAULT '7 days', tune boolean DEFAULT false, reindex boolean DEFAULT false)
RETURNS bigint
LANGUAGE plpgsql SET search_path FROM CURRENT SET intervalstyle = postgres AS $$
BEGIN
	IF cron IS NULL THEN
		RAISE null_value_not_allowed USING MESSAGE = 'cron must not be null',
			HINT = 'Give a schedule such as ''0 3 * * *'', or call xqpm_unschedule().';
	END IF;
	IF reindex AND tune IS NOT TRUE THEN
		RAISE invalid_parameter_value USING MESSAGE = 'reindex is true, but tune is not',
			HINT = 'Only an index that was tuned needs rebuilding. Add tune => true.';
	END IF;
	PERFORM xqpm_check_refresh(min_support, recent);
	RETURN xqpm_set_job('xqpm_refresh'::text, cron,
		pg_catalog.format('SELECT %1$s.xqpm_refresh(%2$L::float8, %3$L::interval)'::text ||
			CASE WHEN tune THEN ', %1$s.xqpm_tune_all(%4$L::boolean)' ELSE '' END,
			(SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'xqpm'),
			min_support, recent, reindex IS TRUE));
END $$;

CREATE FUNCTION xqpm_unschedule() RETURNS boolean
LANGUAGE sql SET search_path FROM CURRENT AS $$
	SELECT xqpm_remove_rebuilds();
	SELECT xqpm_remove_job('xqpm_refresh'::text) > 0
$$;

REVOKE ALL ON FUNCTION xqpm_set_job, xqpm_remove_job FROM PUBLIC;

COMMENT ON FUNCTION xqpm_set_job(text, text, text) IS 'for xqpm_schedule: add or change a pg_cron job';
COMMENT ON FUNCTION xqpm_remove_job(text) IS 'for xqpm_unschedule: remove a pg_cron job';
COMMENT ON FUNCTION xqpm_schedule(text, float8, interval, boolean, boolean)
	IS 'run xqpm_refresh, and maybe xqpm_tune_all, under pg_cron';
COMMENT ON FUNCTION xqpm_unschedule() IS 'stop running xqpm_refresh under pg_cron';
COMMENT ON FUNCTION xqpm_remove_rebuilds() IS 'for xqpm_tune_all: remove its pg_cron jobs';
COMMENT ON FUNCTION xqpm_tune_all(boolean)
	IS 'tune each of the caller''s mis indexes that has logged queries, and maybe have it rebuilt';

-- The result cache

-- Restricted, since without preloading each process has a cache of its own.
CREATE FUNCTION xqpm_cache_statistics(OUT hits bigint, OUT misses bigint, OUT evictions bigint,
	OUT entries bigint, OUT bytes bigint, OUT cost_saving_ratio float8, OUT shared boolean)
	AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED;
CREATE VIEW xqpm_stat_cache AS SELECT * FROM xqpm_cache_statistics();
GRANT SELECT ON xqpm_stat_cache TO PUBLIC;

CREATE FUNCTION xqpm_cache_reset() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
REVOKE ALL ON FUNCTION xqpm_cache_reset FROM PUBLIC;

CREATE FUNCTION xqpm_patterns_changed() RETURNS trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE TRIGGER changed AFTER INSERT OR UPDATE OR DELETE ON xqpm_patterns
	FOR EACH STATEMENT EXECUTE FUNCTION xqpm_patterns_changed();

COMMENT ON FUNCTION xqpm_cache_statistics() IS 'implementation of xqpm_stat_cache';
COMMENT ON VIEW xqpm_stat_cache IS 'what the result cache holds and has saved';
COMMENT ON COLUMN xqpm_stat_cache.hits IS 'look-ups that the cache answered';
COMMENT ON COLUMN xqpm_stat_cache.misses IS 'look-ups that it could not answer';
COMMENT ON COLUMN xqpm_stat_cache.evictions IS 'entries that were dropped to make room';
COMMENT ON COLUMN xqpm_stat_cache.entries IS 'entries that it holds';
COMMENT ON COLUMN xqpm_stat_cache.bytes IS 'the memory that they take';
COMMENT ON COLUMN xqpm_stat_cache.cost_saving_ratio IS 'the share of the documents'' bytes that hits saved from being parsed';
COMMENT ON COLUMN xqpm_stat_cache.shared IS 'do all connections share this cache?';
COMMENT ON FUNCTION xqpm_cache_reset() IS 'empty the result cache and its counters';
COMMENT ON FUNCTION xqpm_patterns_changed() IS 'tell the result cache to read xqpm_patterns again';
COMMENT ON TRIGGER changed ON xqpm_patterns IS 'tell the result cache to read xqpm_patterns again';

