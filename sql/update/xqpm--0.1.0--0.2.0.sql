-- Every change to sql/install since 0.1.0, in the order of its files.
\echo Use "ALTER EXTENSION xqpm UPDATE TO '0.2.0'" to load this file. \quit

-- Two untyped operands of @?, which may be JSON or XML. The parser takes an untyped operand for a
-- string where it can, and for a preferred type first, so it chooses this operator over all others.
-- Nothing is cast to these types implicitly, so it never does if an operand has a type.

CREATE TYPE xqpm_untyped_doc;
CREATE FUNCTION xqpm_untyped_doc_in(cstring) RETURNS xqpm_untyped_doc
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_doc_out(xqpm_untyped_doc) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_doc_recv(internal) RETURNS xqpm_untyped_doc
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_doc_send(xqpm_untyped_doc) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE TYPE xqpm_untyped_doc (INPUT = xqpm_untyped_doc_in, OUTPUT = xqpm_untyped_doc_out,
	RECEIVE = xqpm_untyped_doc_recv, SEND = xqpm_untyped_doc_send, STORAGE = extended,
	CATEGORY = 'S', PREFERRED = true);

CREATE TYPE xqpm_untyped_path;
CREATE FUNCTION xqpm_untyped_path_in(cstring) RETURNS xqpm_untyped_path
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_path_out(xqpm_untyped_path) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_path_recv(internal) RETURNS xqpm_untyped_path
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_path_send(xqpm_untyped_path) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE TYPE xqpm_untyped_path (INPUT = xqpm_untyped_path_in, OUTPUT = xqpm_untyped_path_out,
	RECEIVE = xqpm_untyped_path_recv, SEND = xqpm_untyped_path_send, STORAGE = extended,
	CATEGORY = 'S');

CREATE FUNCTION xqpm_untyped_matches(xqpm_untyped_doc, xqpm_untyped_path) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR @? (LEFTARG = xqpm_untyped_doc, RIGHTARG = xqpm_untyped_path,
	FUNCTION = xqpm_untyped_matches, RESTRICT = matchingsel, JOIN = matchingjoinsel);

-- A parameter keeps the type of its first use, so these serve its later ones.
CREATE FUNCTION xqpm_untyped_is_json(xqpm_untyped_doc) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_jsonb(xqpm_untyped_doc) RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_untyped_jsonpath(xqpm_untyped_path) RETURNS jsonpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (xqpm_untyped_doc AS jsonb) WITH FUNCTION xqpm_untyped_jsonb AS IMPLICIT;
CREATE CAST (xqpm_untyped_doc AS text) WITH INOUT AS IMPLICIT;
CREATE CAST (xqpm_untyped_path AS jsonpath) WITH FUNCTION xqpm_untyped_jsonpath AS IMPLICIT;
CREATE CAST (xqpm_untyped_path AS xmlpath) WITH INOUT AS IMPLICIT;

-- to_jsonb() and its kin look for this cast.
CREATE FUNCTION xqpm_untyped_json(doc xqpm_untyped_doc) RETURNS json
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE WHEN xqpm_untyped_is_json(doc) THEN doc::text::json ELSE pg_catalog.to_json(doc::text) END;
CREATE CAST (xqpm_untyped_doc AS json) WITH FUNCTION xqpm_untyped_json AS ASSIGNMENT;

-- Both text and jsonb have these operators, and beside an untyped operand text's would win.
CREATE FUNCTION xqpm_untyped_eq(doc xqpm_untyped_doc, other xqpm_untyped_path) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN xqpm_untyped_is_json(doc) THEN doc::jsonb = other::text::jsonb ELSE doc::text = other::text END;
CREATE FUNCTION xqpm_untyped_ne(doc xqpm_untyped_doc, other xqpm_untyped_path) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN xqpm_untyped_is_json(doc) THEN doc::jsonb <> other::text::jsonb ELSE doc::text <> other::text END;
CREATE FUNCTION xqpm_untyped_concat(doc xqpm_untyped_doc, other xqpm_untyped_path) RETURNS xqpm_untyped_doc
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE WHEN xqpm_untyped_is_json(doc) THEN (doc::jsonb || other::text::jsonb)::xqpm_untyped_doc
	ELSE (doc::text || other::text)::xqpm_untyped_doc END;
CREATE FUNCTION xqpm_untyped_check(doc xqpm_untyped_doc, other xqpm_untyped_path) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE WHEN xqpm_untyped_is_json(doc) THEN doc::jsonb @@ other::jsonpath ELSE doc::text @@ other::text END;
CREATE OPERATOR = (LEFTARG = xqpm_untyped_doc, RIGHTARG = xqpm_untyped_path, FUNCTION = xqpm_untyped_eq);
CREATE OPERATOR <> (LEFTARG = xqpm_untyped_doc, RIGHTARG = xqpm_untyped_path, FUNCTION = xqpm_untyped_ne);
CREATE OPERATOR || (LEFTARG = xqpm_untyped_doc, RIGHTARG = xqpm_untyped_path, FUNCTION = xqpm_untyped_concat);
CREATE OPERATOR @@ (LEFTARG = xqpm_untyped_doc, RIGHTARG = xqpm_untyped_path, FUNCTION = xqpm_untyped_check);

COMMENT ON TYPE xqpm_untyped_doc IS 'an untyped left operand of @?: JSON or XML';
COMMENT ON TYPE xqpm_untyped_path IS 'an untyped right operand of @?: a jsonpath or XPath';
COMMENT ON FUNCTION xqpm_untyped_doc_in IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_doc_out IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_doc_recv IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_doc_send IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_path_in IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_path_out IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_path_recv IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_path_send IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_untyped_is_json IS 'for operators on an untyped operand: is it JSON?';
COMMENT ON FUNCTION xqpm_untyped_jsonb IS 'implementation of a cast';
COMMENT ON FUNCTION xqpm_untyped_json IS 'implementation of a cast';
COMMENT ON FUNCTION xqpm_untyped_jsonpath IS 'implementation of a cast';
COMMENT ON FUNCTION xqpm_untyped_matches IS 'implementation of @? operator';
COMMENT ON FUNCTION xqpm_untyped_eq IS 'implementation of = operator';
COMMENT ON FUNCTION xqpm_untyped_ne IS 'implementation of <> operator';
COMMENT ON FUNCTION xqpm_untyped_concat IS 'implementation of || operator';
COMMENT ON FUNCTION xqpm_untyped_check IS 'implementation of @@ operator';
COMMENT ON CAST (xqpm_untyped_doc AS jsonb) IS 'for a parameter that is used again';
COMMENT ON CAST (xqpm_untyped_doc AS json) IS 'for a parameter that is used again';
COMMENT ON CAST (xqpm_untyped_doc AS text) IS 'for a parameter that is used again';
COMMENT ON CAST (xqpm_untyped_path AS jsonpath) IS 'for a parameter that is used again';
COMMENT ON CAST (xqpm_untyped_path AS xmlpath) IS 'for a parameter that is used again';
COMMENT ON OPERATOR @? (xqpm_untyped_doc, xqpm_untyped_path) IS 'as for jsonb if both are JSON, or else for text';
COMMENT ON OPERATOR = (xqpm_untyped_doc, xqpm_untyped_path) IS 'as for jsonb if the left is JSON, or else for text';
COMMENT ON OPERATOR <> (xqpm_untyped_doc, xqpm_untyped_path) IS 'as for jsonb if the left is JSON, or else for text';
COMMENT ON OPERATOR || (xqpm_untyped_doc, xqpm_untyped_path) IS 'as for jsonb if the left is JSON, or else for text';
COMMENT ON OPERATOR @@ (xqpm_untyped_doc, xqpm_untyped_path) IS 'as for jsonb if the left is JSON, or else for text';

-- xqpm_index_info gains columns at its end. No command does that in place, and dropping it would
-- fail on the views that use it, and lose its privileges.

CREATE FUNCTION xqpm_new_index_info(index regclass)
RETURNS TABLE (index_name regclass, format_version integer, documents bigint,
	pending_documents bigint, dead_documents bigint, segments integer, keys bigint,
	structures integer, bytes bigint, free_bytes bigint, min_support float8,
	max_edges integer, index_values text, outlines boolean, structure_values text,
	properties text, patterns text,
	sampled_documents bigint, inserted_since_build bigint, stale boolean,
	options_changed boolean, merges_behind boolean, merge_failed_at timestamptz, words text,
	rebuild_adds text, projections text, projection_bytes bigint)
	AS 'MODULE_PATHNAME', 'xqpm_index_info' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 1;
UPDATE pg_catalog.pg_proc SET (proallargtypes, proargmodes, proargnames) = (
	SELECT proallargtypes, proargmodes, proargnames FROM pg_catalog.pg_proc
	WHERE oid = 'xqpm_new_index_info(regclass)'::pg_catalog.regprocedure)
WHERE oid = 'xqpm_index_info(regclass)'::pg_catalog.regprocedure;
DROP FUNCTION xqpm_new_index_info(regclass);

-- Functions that xqpm puts into plans

DROP FUNCTION xqpm_project_table(xml, text[], text[]);
CREATE FUNCTION xqpm_may_match(doc "any", path xmlpath) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_guard(path xmlpath, VARIADIC inputs "any") RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
CREATE FUNCTION xqpm_tested(rows text, path text, namespaces text[], VARIADIC test "any") RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION xqpm_may_match("any", xmlpath)
	IS 'for the planner: the function of an @? that only narrows an index scan';
COMMENT ON FUNCTION xqpm_tested(text, text, text[], "any")
	IS 'for the planner: a path whose results the index tries a condition of SQL on';
COMMENT ON FUNCTION xqpm_guard(xmlpath, "any")
	IS 'for the planner: an implied path, or true() if computing it raises an error';

-- Values and parameters

CREATE FUNCTION xqpm_bind(path xmlpath, vars jsonb) RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION xqpm_value(doc xml, path xmlpath, vars jsonb DEFAULT '{}') RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
CREATE FUNCTION xqpm_value(doc text, path xmlpath, vars jsonb DEFAULT '{}') RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
CREATE FUNCTION xqpm_values(doc xml, path xmlpath, vars jsonb DEFAULT '{}') RETURNS SETOF text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200 ROWS 10;
CREATE FUNCTION xqpm_values(doc text, path xmlpath, vars jsonb DEFAULT '{}') RETURNS SETOF text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200 ROWS 10;
CREATE FUNCTION xqpm_query(doc xml, path xmlpath, vars jsonb DEFAULT '{}') RETURNS SETOF xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200 ROWS 10;
CREATE FUNCTION xqpm_query(doc text, path xmlpath, vars jsonb DEFAULT '{}') RETURNS SETOF xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200 ROWS 10;

-- Drivers send a path as text or varchar.
CREATE CAST (text AS xmlpath) WITH INOUT AS IMPLICIT;
CREATE CAST (varchar AS xmlpath) WITH INOUT AS IMPLICIT;

COMMENT ON FUNCTION xqpm_bind(xmlpath, jsonb) IS 'the path with its variables replaced by values';
COMMENT ON FUNCTION xqpm_value(xml, xmlpath, jsonb) IS 'the first result of a path, as plain text';
COMMENT ON FUNCTION xqpm_value(text, xmlpath, jsonb) IS 'the first result of a path, as plain text';
COMMENT ON FUNCTION xqpm_values(xml, xmlpath, jsonb) IS 'every result of a path, as plain text';
COMMENT ON FUNCTION xqpm_values(text, xmlpath, jsonb) IS 'every result of a path, as plain text';
COMMENT ON FUNCTION xqpm_query(xml, xmlpath, jsonb) IS 'every result of a path, as XML';
COMMENT ON FUNCTION xqpm_query(text, xmlpath, jsonb) IS 'every result of a path, as XML';
COMMENT ON CAST (text AS xmlpath) IS 'for a path that is computed, or is a parameter';
COMMENT ON CAST (varchar AS xmlpath) IS 'for a path that is computed, or is a parameter';
COMMENT ON TYPE xmlpath IS 'an XPath expression with its namespaces';

-- Explaining a statement

CREATE FUNCTION xqpm_explain(statement text)
RETURNS TABLE (kind text, expression text, relation regclass, index_name regclass, served text,
	documents bigint, reason text, advice text)
	AS 'MODULE_PATHNAME', 'xqpm_explain_statement' LANGUAGE C STRICT ROWS 10;

COMMENT ON FUNCTION xqpm_explain(text)
	IS 'how each XML condition and output of a statement is served, and what would serve it better';

CREATE FUNCTION xqpm_decode(bytes bytea, encoding name) RETURNS text
	AS 'pg_convert_from' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION xqpm_decode(bytea, name) IS 'as convert_from, but an index can hold it';

-- Text or xml. Were the functions below to take text itself, an untyped literal or parameter would
-- no longer be read as bytea. As it is, the parser prefers the first xqpm_split for its "record".
CREATE TYPE xqpm_text;
CREATE FUNCTION xqpm_text_in(cstring) RETURNS xqpm_text
	AS 'textin' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_text_out(xqpm_text) RETURNS cstring
	AS 'textout' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_text_recv(internal) RETURNS xqpm_text
	AS 'textrecv' LANGUAGE internal STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_text_send(xqpm_text) RETURNS bytea
	AS 'textsend' LANGUAGE internal STABLE STRICT PARALLEL SAFE;
CREATE TYPE xqpm_text (INPUT = xqpm_text_in, OUTPUT = xqpm_text_out,
	RECEIVE = xqpm_text_recv, SEND = xqpm_text_send, LIKE = pg_catalog.text);
CREATE CAST (text AS xqpm_text) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (varchar AS xqpm_text) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (xml AS xqpm_text) WITHOUT FUNCTION AS IMPLICIT;

CREATE FUNCTION xqpm_split(file bytea, record xqpm_text, dtd text DEFAULT NULL,
	skip_bad boolean DEFAULT false, drop_control boolean DEFAULT false) RETURNS SETOF xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION xqpm_split(file xqpm_text, record xqpm_text, dtd text DEFAULT NULL,
	skip_bad boolean DEFAULT false, drop_control boolean DEFAULT false) RETURNS SETOF xml
	AS 'MODULE_PATHNAME', 'xqpm_split_text' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

COMMENT ON TYPE xqpm_text IS 'an argument of xqpm_split: text, varchar or xml';
COMMENT ON FUNCTION xqpm_text_in IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_text_out IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_text_recv IS 'implementation of I/O';
COMMENT ON FUNCTION xqpm_text_send IS 'implementation of I/O';
COMMENT ON CAST (text AS xqpm_text) IS 'for xqpm_split';
COMMENT ON CAST (varchar AS xqpm_text) IS 'for xqpm_split';
COMMENT ON CAST (xml AS xqpm_text) IS 'for xqpm_split';
COMMENT ON FUNCTION xqpm_split(bytea, xqpm_text, text, boolean, boolean)
	IS 'the records of a file that may have bad characters';
COMMENT ON FUNCTION xqpm_split(xqpm_text, xqpm_text, text, boolean, boolean)
	IS 'the records of a value of type text or xml';

-- Uses of the array of xpath() that do without it

CREATE FUNCTION xqpm_xpath_item(path text, doc xml, namespaces text[], n integer) RETURNS xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_xpath_count(path text, doc xml, namespaces text[], at_most integer) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_xpath_items(path text, doc xml, namespaces text[]) RETURNS SETOF xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE ROWS 10;

COMMENT ON FUNCTION xqpm_xpath_item(text, xml, text[], integer)
	IS 'for the planner: one element of the array of xpath()';
COMMENT ON FUNCTION xqpm_xpath_count(text, xml, text[], integer)
	IS 'for the planner: the length of the array of xpath(), up to a limit';
COMMENT ON FUNCTION xqpm_xpath_items(text, xml, text[])
	IS 'for the planner: the elements of the array of xpath()';

-- Patterns with names

CREATE FUNCTION xqpm_named_pattern(query text) RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION xqpm_named_pattern(text) IS 'the pattern of a query, with what serves as a name';

-- The log tells what a statement does with each path. Functions gain columns as xqpm_index_info does.

ALTER TABLE xqpm_log ADD uses jsonb;
ALTER TABLE xqpm_patterns ADD kind text, ADD path xmlpath;
UPDATE xqpm_patterns SET kind = 'statement', path = pattern;
ALTER TABLE xqpm_patterns ALTER kind SET NOT NULL, ALTER kind SET DEFAULT 'statement';
DROP TABLE xqpm_refresh_input;

CREATE FUNCTION xqpm_new_counters()
	RETURNS TABLE (relation regclass, xml_column name, query text, calls bigint, total_ms float8,
		role_name name, uses jsonb)
	AS 'MODULE_PATHNAME', 'xqpm_counters' LANGUAGE C;
UPDATE pg_catalog.pg_proc SET (proallargtypes, proargmodes, proargnames) = (
	SELECT proallargtypes, proargmodes, proargnames FROM pg_catalog.pg_proc
	WHERE oid = 'xqpm_new_counters()'::pg_catalog.regprocedure)
WHERE oid IN ('xqpm_counters()'::pg_catalog.regprocedure, 'xqpm_take_counters()'::pg_catalog.regprocedure);
DROP FUNCTION xqpm_new_counters();
CREATE OR REPLACE VIEW xqpm_stat_queries AS SELECT * FROM xqpm_counters();

CREATE FUNCTION xqpm_mine_column(relation regclass, xml_column name, min_support float8, since timestamptz)
	RETURNS TABLE (pattern qpt, edges int, frequency bigint, support float8, kind text, path xmlpath)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE SET search_path = pg_catalog, pg_temp;
REVOKE ALL ON FUNCTION xqpm_mine_column FROM PUBLIC;

CREATE OR REPLACE FUNCTION xqpm_flush_log() RETURNS bigint
LANGUAGE sql SECURITY DEFINER SET search_path FROM CURRENT AS $$
	WITH moved AS (
		INSERT INTO xqpm_log (relation, xml_column, query, calls, total_ms, role_name, uses)
		SELECT * FROM xqpm_take_counters()
		RETURNING 1)
	SELECT count(*) FROM moved
$$;

CREATE OR REPLACE FUNCTION xqpm_refresh(min_support float8 DEFAULT 0.01, recent interval DEFAULT '7 days')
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

COMMENT ON COLUMN xqpm_log.uses IS 'its paths, by what the statement does with them';
COMMENT ON COLUMN xqpm_stat_queries.uses IS 'its paths, by what the statement does with them';
COMMENT ON COLUMN xqpm_patterns.kind IS 'what of each statement was mined: statement for all of it, test or output';
COMMENT ON COLUMN xqpm_patterns.path IS 'the pattern with what serves as a name';
COMMENT ON FUNCTION xqpm_take_counters() IS 'the rows of xqpm_stat_queries, which are cleared at commit';
COMMENT ON FUNCTION xqpm_mine_column(regclass, name, float8, timestamptz)
	IS 'for xqpm_refresh: the frequent patterns of a column''s history';

-- Tuning

CREATE FUNCTION xqpm_new_tune(index regclass, max_growth float8, min_gain float8)
RETURNS TABLE (changed boolean, rebuild_needed boolean, gain float8, bytes bigint,
	properties text, patterns text, index_name regclass, projections text)
	AS 'MODULE_PATHNAME', 'xqpm_tune' LANGUAGE C;
UPDATE pg_catalog.pg_proc SET (proallargtypes, proargmodes, proargnames) = (
	SELECT proallargtypes, proargmodes, proargnames FROM pg_catalog.pg_proc
	WHERE oid = 'xqpm_new_tune(regclass, float8, float8)'::pg_catalog.regprocedure)
WHERE oid = 'xqpm_tune(regclass, float8, float8)'::pg_catalog.regprocedure;
DROP FUNCTION xqpm_new_tune(regclass, float8, float8);
CREATE OR REPLACE FUNCTION xqpm_tune(index regclass, max_growth float8 DEFAULT 0.1, min_gain float8 DEFAULT 0.05)
RETURNS TABLE (changed boolean, rebuild_needed boolean, gain float8, bytes bigint,
	properties text, patterns text, index_name regclass, projections text)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT SET search_path = pg_catalog, pg_temp ROWS 1;

CREATE FUNCTION xqpm_tune_lean(index regclass)
RETURNS TABLE (changed boolean, rebuild_needed boolean, index_values text, words text, index_name regclass)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT SET search_path = pg_catalog, pg_temp ROWS 1;
CREATE FUNCTION xqpm_job_due(job text) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

-- A job has a minute to start, and then shows as a rebuild in progress.
CREATE FUNCTION xqpm_rebuild_waits() RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
	n int := 1;
	due bigint;
BEGIN
	LOOP
		due := xqpm_job_due('xqpm_reindex ' || n::text);
		IF due = 0 OR pg_catalog.to_timestamp((due + 60)::float8) > clock_timestamp() THEN
			RETURN due > 0;
		END IF;
		n := n + 1;
	END LOOP;
END $$;

CREATE OR REPLACE FUNCTION xqpm_tune_all(reindex boolean DEFAULT false) RETURNS bigint
LANGUAGE plpgsql STRICT SET search_path FROM CURRENT AS $$
DECLARE
	target regclass;
	outcome record;
	tuned bigint := 0;
	rebuilds int := 0;
	due timestamptz;
BEGIN
	-- Removing a job would cancel it.
	IF EXISTS (SELECT FROM pg_stat_progress_create_index
		WHERE datname = current_database() AND command = 'REINDEX CONCURRENTLY')
	THEN
		RAISE NOTICE 'tuned nothing, because an index is being rebuilt';
		RETURN 0;
	END IF;
	-- Setting them anew would put them off, for ever on a frequent schedule.
	IF reindex THEN
		reindex := NOT xqpm_rebuild_waits();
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
			due := clock_timestamp() + pg_catalog.make_interval(mins => 5 * rebuilds);
			PERFORM xqpm_set_job('xqpm_reindex ' || rebuilds::text,
				pg_catalog.to_char(due AT TIME ZONE coalesce(pg_catalog.current_setting('cron.timezone', true), 'GMT'),
					'FMMI FMHH24 FMDD FMMM "*"'),
				pg_catalog.format('REINDEX INDEX CONCURRENTLY %s -- due %s',
					(pg_catalog.pg_identify_object('pg_class'::regclass, target, 0)).identity,
					extract(epoch FROM due)::bigint));
		END IF;
	END LOOP;
	RETURN tuned;
END $$;

COMMENT ON FUNCTION xqpm_tune_lean(regclass)
	IS 'limit the values and words of a mis index to the names that xqpm_log searches';
COMMENT ON FUNCTION xqpm_advise(regclass, float8)
	IS 'keys and projections for a mis index, ranked by what they would save on xqpm_log';
COMMENT ON FUNCTION xqpm_job_due(text) IS 'for xqpm_tune_all: when a pg_cron job is to run, in seconds since 1970';
COMMENT ON FUNCTION xqpm_rebuild_waits() IS 'for xqpm_tune_all: has one of its pg_cron jobs yet to run?';
