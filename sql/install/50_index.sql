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
	options_changed boolean, merges_behind boolean, merge_failed_at timestamptz, words text,
	rebuild_adds text, projections text, projection_bytes bigint)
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

