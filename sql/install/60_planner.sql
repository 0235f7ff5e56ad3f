-- Functions that xqpm puts into plans, and that therefore show in EXPLAIN

-- These cost what stock's do, so that conditions keep their order.
CREATE FUNCTION xqpm_xpath(path text, doc xml, namespaces text[]) RETURNS xml[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_xpath_exists(path text, doc xml, namespaces text[]) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_xml(doc text, as_document boolean) RETURNS xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION xqpm_condition(path text, namespaces text[], kind text, "values" text[],
	escaped boolean) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION xqpm_implied("rows" text, namespaces text[], conditions text[]) RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION xqpm_may_match(doc "any", path xmlpath) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION xqpm_guard(path xmlpath, VARIADIC inputs "any") RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE COST 100;
CREATE FUNCTION xqpm_tested(rows text, path text, namespaces text[], VARIADIC test "any") RETURNS xmlpath
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE;

COMMENT ON FUNCTION xqpm_xpath(text, xml, text[]) IS 'xpath() on the native evaluator';
COMMENT ON FUNCTION xqpm_xpath_exists(text, xml, text[]) IS 'xpath_exists() on the native evaluator';
COMMENT ON FUNCTION xqpm_xml(text, boolean)
	IS 'for the planner: a cast to xml that checks a row only once';
COMMENT ON FUNCTION xqpm_condition(text, text[], text, text[], boolean)
	IS 'for the planner: the XPath that an SQL condition on a path''s results implies';
COMMENT ON FUNCTION xqpm_implied(text, text[], text[])
	IS 'for the planner: a path that requires all the conditions';
COMMENT ON FUNCTION xqpm_may_match("any", xmlpath)
	IS 'for the planner: the function of an @? that only narrows an index scan';
COMMENT ON FUNCTION xqpm_tested(text, text, text[], "any")
	IS 'for the planner: a path whose results the index tries a condition of SQL on';
COMMENT ON FUNCTION xqpm_guard(xmlpath, "any")
	IS 'for the planner: an implied path, or true() if computing it raises an error';

