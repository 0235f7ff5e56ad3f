-- Loading

CREATE FUNCTION xqpm_split(file bytea, record text, dtd text DEFAULT NULL) RETURNS SETOF xml
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

COMMENT ON FUNCTION xqpm_split(bytea, text, text) IS 'the elements of a file that record names, one a row; the whole file if record is NULL';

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

CREATE FUNCTION xqpm_decode(bytes bytea, encoding name) RETURNS text
	AS 'pg_convert_from' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

COMMENT ON FUNCTION xqpm_decode(bytea, name) IS 'as convert_from, but an index can hold it';

