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

