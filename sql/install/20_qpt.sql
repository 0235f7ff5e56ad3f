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
CREATE FUNCTION xqpm_named_pattern(query text) RETURNS xmlpath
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
COMMENT ON FUNCTION xqpm_named_pattern(text) IS 'the pattern of a query, with what serves as a name';
COMMENT ON FUNCTION xqpm_draw(qpt, text) IS 'a picture of a pattern';

