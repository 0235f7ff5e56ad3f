/*
 * statement.c
 *		Finding the paths in the text of SQL statements.
 *
 * A log may come from another server, so the text is only parsed: no name is looked up.
 * As for live queries, a part of a path that is no constant is taken for a value.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"

#include "mine/frequent/statement.h"
#include "path/xmlpath.h"
#include "support/attempt.h"

/* format() can repeat its arguments, and so on at each level. */
#define MAX_PARTS 4096

typedef struct Finder
{
	const char *sql;
	List *statements;
	List *paths; /* of XpExpr */
	int budget;	 /* of parts, for the current path */
	XpError *error;
} Finder;

/* Where a function has its path, and its namespaces or -1. */
static const struct
{
	const char *name;
	int path;
	int namespaces;
} readers[] = {{"xpath", 0, 2},		   {"xpath_exists", 0, 2}, {"xmlexists", 0, -1},
			   {"xqpm_value", 1, -1},  {"xqpm_values", 1, -1}, {"xqpm_query", 1, -1},
			   {"xqpm_project", 1, -1}};

static bool
starts_with(const char *s, const char *prefix)
{
	return strncmp(s, prefix, strlen(prefix)) == 0;
}

/*
 * Skip what the server's log puts before a statement.  Parsing and binding have lines
 * of their own, which are no calls, and for those the rest is empty.
 */
static const char *
skip_log_prefix(const char *s)
{
	const char *rest;

	if (starts_with(s, "duration: ") && (rest = strstr(s, " ms")) != NULL)
		s = rest + 3 + strspn(rest + 3, " ");
	if ((rest = strstr(s, ": ")) == NULL)
		return s;
	if (starts_with(s, "parse ") || starts_with(s, "bind ") ||
		starts_with(s, "execute fetch from "))
		return "";
	return starts_with(s, "statement: ") || starts_with(s, "execute ") ? rest + 2 : s;
}

static void
parse_sql(void *arg)
{
	Finder *f = arg;

	f->statements = raw_parser(f->sql, RAW_PARSE_DEFAULT);
}

bool
is_statement(const char *source, int len)
{
	const char *text = pnstrdup(source, len);
	Finder f = {skip_log_prefix(text)};

	/* Raising an error is slow, and most paths show what they are at once. */
	if (text[0] == '/' && text[1] != '*')
		return false;
	return f.sql != text || (attempt_on_value(parse_sql, &f) && f.statements != NIL);
}

bool
statement_may_have_paths(const char *source, int len)
{
	for (int i = 0; i + 1 < len; i++)
	{
		char next = (char) (source[i + 1] | 0x20);

		if (source[i] == '@' ? source[i + 1] == '?'
							 : (source[i] | 0x20) == 'x' &&
								   (next == 'p' || next == 'm' || next == 'q'))
			return true;
	}
	return false;
}

static const Node *
without_casts(const Node *node)
{
	while (node != NULL && (IsA(node, TypeCast) || IsA(node, ResTarget)))
		node = IsA(node, TypeCast) ? ((const TypeCast *) node)->arg
								   : ((const ResTarget *) node)->val;
	return node;
}

/* NULL unless it is a string. */
static const char *
string_of(const Node *node)
{
	const A_Const *constant = (const A_Const *) without_casts(node);

	return constant != NULL && IsA(constant, A_Const) && !constant->isnull &&
				   IsA(&constant->val, String)
			   ? constant->val.sval.sval
			   : NULL;
}

static bool
is_named(const List *name, const char *wanted)
{
	return strcmp(strVal(llast(name)), wanted) == 0;
}

static bool
is_operator(const Node *node, const char *name)
{
	return IsA(node, A_Expr) && ((const A_Expr *) node)->kind == AEXPR_OP &&
		   ((const A_Expr *) node)->lexpr != NULL &&
		   is_named(((const A_Expr *) node)->name, name);
}

/* The arguments of a call of this function, or NIL. */
static const List *
arguments_of(const Node *node, const char *name)
{
	return IsA(node, FuncCall) && is_named(((const FuncCall *) node)->funcname, name)
			   ? ((const FuncCall *) node)->args
			   : NIL;
}

static void append_text(Finder *f, StringInfo out, const Node *node);

static void
append_format(Finder *f, StringInfo out, const char *s, const List *args)
{
	long next = 1;

	while (*s != '\0')
	{
		size_t digits;

		if (*s != '%' || s[1] == '%')
		{
			appendStringInfoChar(out, *s);
			s += *s == '%' ? 2 : 1;
			continue;
		}
		digits = strspn(++s, "0123456789");
		if (digits > 0 && s[digits] == '$')
			next = strtol(s, NULL, 10);
		s += strspn(s, "-*$0123456789");
		if (*s == 's' && next >= 1 && next < list_length(args))
			append_text(f, out, list_nth(args, (int) next));
		else
			appendStringInfoString(out, "$v");
		next = Min(next, list_length(args)) + 1;
		s += *s != '\0';
	}
}

static void
append_text(Finder *f, StringInfo out, const Node *node)
{
	const List *args;

	check_stack_depth();
	node = without_casts(node);
	if (--f->budget < 0 || out->len > XPATH_MAX_BYTES)
		return;
	if (string_of(node) != NULL)
		appendStringInfoString(out, string_of(node));
	else if (is_operator(node, "||"))
	{
		append_text(f, out, ((const A_Expr *) node)->lexpr);
		append_text(f, out, ((const A_Expr *) node)->rexpr);
	}
	else if ((args = arguments_of(node, "concat")) != NIL)
	{
		for (int i = 0; i < list_length(args); i++)
			append_text(f, out, list_nth(args, i));
	}
	else if ((args = arguments_of(node, "format")) != NIL && string_of(linitial(args)))
		append_format(f, out, string_of(linitial(args)), args);
	else if ((args = arguments_of(node, "xqpm_bind")) != NIL)
		append_text(f, out, linitial(args));
	else
		appendStringInfoString(out, "$v");
}

static void
append_binding(StringInfo prolog, const char *prefix, const char *uri)
{
	if (prefix != NULL && uri != NULL)
		xpath_append_declaration(prolog, prefix, uri, ' ');
}

/* For '{{p,uri}}' and ARRAY[ARRAY['p', 'uri']]. */
static const char *
prolog_of(const Node *node)
{
	StringInfoData prolog;
	const List *pairs = NIL;

	initStringInfo(&prolog);
	node = without_casts(node);
	if (string_of(node) != NULL)
		(void) xpath_append_prolog(
			&prolog, DatumGetArrayTypeP(OidInputFunctionCall(
						 F_ARRAY_IN, pstrdup(string_of(node)), TEXTOID, -1)));
	else if (node != NULL && IsA(node, A_ArrayExpr))
		pairs = ((const A_ArrayExpr *) node)->elements;
	for (int i = 0; i < list_length(pairs); i++)
	{
		const A_ArrayExpr *pair =
			(const A_ArrayExpr *) without_casts(list_nth(pairs, i));

		if (IsA(pair, A_ArrayExpr) && list_length(pair->elements) == 2)
			append_binding(&prolog, string_of(linitial(pair->elements)),
						   string_of(lsecond(pair->elements)));
	}
	return prolog.data;
}

/* NULL if it is malformed, or nothing is known of it. */
static XpExpr *
parse_path(Finder *f, const char *prolog, const Node *node, XpError *error)
{
	const List *args = arguments_of(without_casts(node), "xmlpath");
	StringInfoData text;
	XpError problem;
	XPath *path;

	initStringInfo(&text);
	appendStringInfoString(&text,
						   list_length(args) == 2 ? prolog_of(lsecond(args)) : prolog);
	f->budget = MAX_PARTS;
	append_text(f, &text, args != NIL ? linitial(args) : node);
	path = xpath_try_parse_as(XPATH_CHECK, text.data, text.len, &problem);
	if (path == NULL && error != NULL)
		*error = problem;
	return path != NULL && path->expr->op != XP_VARIABLE ? path->expr : NULL;
}

static List *
add_path(List *paths, XpExpr *path)
{
	return path != NULL ? lappend(paths, path) : paths;
}

static XpExpr *
make_expr(XpOp op, List *args)
{
	XpExpr *expr = palloc(sizeof(XpExpr));

	*expr = (XpExpr){.op = op, .type = XP_NODESET, .args = args};
	return expr;
}

/* The columns are as predicates of the rows. */
static void
find_in_table(Finder *f, const RangeTableFunc *table)
{
	StringInfoData prolog;
	List *columns = NIL;
	XpExpr *rows;
	ListCell *cell;

	initStringInfo(&prolog);
	foreach(cell, table->namespaces)
		append_binding(&prolog, ((ResTarget *) lfirst(cell))->name,
					   string_of(lfirst(cell)));
	if ((rows = parse_path(f, prolog.data, table->rowexpr, f->error)) == NULL)
		return;
	foreach(cell, table->columns)
	{
		const RangeTableFuncCol *column = lfirst(cell);
		A_Const name = {T_A_Const, .val.sval = {T_String, column->colname}};

		if (!column->for_ordinality)
			columns =
				add_path(columns, parse_path(f, prolog.data,
											 column->colexpr != NULL ? column->colexpr
																	 : (Node *) &name,
											 f->error));
	}
	rows = make_expr(XP_FILTER, list_make1(rows));
	rows->predicates = list_make1(make_expr(XP_UNION, columns));
	f->paths = lappend(f->paths, rows);
}

static void
find_in_call(Finder *f, const Node *call)
{
	for (size_t i = 0; i < lengthof(readers); i++)
	{
		const List *args = arguments_of(call, readers[i].name);
		int namespaces = readers[i].namespaces;

		if (list_length(args) >= 2)
			f->paths = add_path(
				f->paths, parse_path(f,
									 namespaces >= 0 && namespaces < list_length(args)
										 ? prolog_of(list_nth(args, namespaces))
										 : "",
									 list_nth(args, readers[i].path), f->error));
	}
}

static bool
find_in_node(Node *node, void *arg)
{
	Finder *f = arg;

	if (node == NULL)
		return false;
	CHECK_FOR_INTERRUPTS();
	if (IsA(node, RangeTableFunc))
		find_in_table(f, (RangeTableFunc *) node);
	else if (IsA(node, FuncCall))
		find_in_call(f, node);
	else if (is_operator(node, "@?"))
	{
		/* The operator is jsonb's too, whose paths begin with "$". */
		const Node *path = ((A_Expr *) node)->rexpr;

		if (string_of(path) == NULL || string_of(path)[0] != '$')
			f->paths = add_path(f->paths, parse_path(f, "", path, NULL));
	}
	return raw_expression_tree_walker(node, find_in_node, f);
}

/* The query that a statement runs or prepares, or NULL. */
static Node *
query_of(Node *statement)
{
	switch (statement != NULL ? nodeTag(statement) : T_Invalid)
	{
		case T_SelectStmt:
		case T_InsertStmt:
		case T_UpdateStmt:
		case T_DeleteStmt:
		case T_MergeStmt:
			return statement;
		case T_CopyStmt:
			return query_of(((CopyStmt *) statement)->query);
		case T_CreateTableAsStmt:
			return query_of(((CreateTableAsStmt *) statement)->query);
		case T_DeclareCursorStmt:
			return query_of(((DeclareCursorStmt *) statement)->query);
		case T_PrepareStmt:
			return query_of(((PrepareStmt *) statement)->query);
		default:
			return NULL;
	}
}

static void
find_in_text(void *arg)
{
	Finder *f = arg;

	parse_sql(f);
	for (int i = 0; i < list_length(f->statements); i++)
		(void) find_in_node(query_of(list_nth_node(RawStmt, f->statements, i)->stmt),
							f);
}

XpExpr *
statement_paths(const char *source, int len, XpError *error)
{
	Finder f = {skip_log_prefix(pnstrdup(source, len)), .error = error};

	*error = (XpError){0};
	if (!attempt_on_value(find_in_text, &f))
		*error =
			(XpError){ERRCODE_SYNTAX_ERROR, 0, "the statement cannot be parsed", ""};
	return f.paths != NIL && error->message == NULL ? make_expr(XP_UNION, f.paths)
													: NULL;
}
