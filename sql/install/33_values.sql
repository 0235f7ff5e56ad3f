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

