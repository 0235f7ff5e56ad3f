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

COMMENT ON TYPE xmlpath IS 'an XPath expression with its namespaces';
COMMENT ON FUNCTION xmlpath_in(cstring) IS 'I/O';
COMMENT ON FUNCTION xmlpath_out(xmlpath) IS 'I/O';
COMMENT ON FUNCTION xmlpath_recv(internal) IS 'I/O';
COMMENT ON FUNCTION xmlpath_send(xmlpath) IS 'I/O';
COMMENT ON FUNCTION xmlpath(text, text[]) IS 'a path with the namespace array that xpath() takes';

