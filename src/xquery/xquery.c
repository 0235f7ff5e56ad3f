/*
 * xquery.c
 *		XQuery's prolog, clauses and operators.
 */
#include "postgres.h"

#include "xquery/parser.h"

/*
 * None of these yields nodes, so their precedence does not matter here.  Longer
 * spellings come first.
 */
static const char *const value_operators[] = {
	"or", "and", "eq", "ne", "lt", "le", "gt", "ge", "is", "to",  "!=",	  "<=",	 ">=",
	"<<", ">>",	 "=",  "<",	 ">",  "||", "+",  "-",	 "*",  "div", "idiv", "mod", NULL};

static const char *const type_operators[] = {"instance of", "treat as", "castable as",
											 "cast as", NULL};

static const char *const order_modifiers[] = {"ascending", "descending",
											  "empty greatest", "empty least", NULL};

/* Declarations that change no path. */
static const char *const settings[] = {"xquery version",
									   "xquery encoding",
									   "import module",
									   "import schema",
									   "declare boundary-space",
									   "declare base-uri",
									   "declare construction",
									   "declare copy-namespaces",
									   "declare decimal-format",
									   "declare default",
									   "declare option",
									   "declare ordering",
									   NULL};

/* "$name", with its type if it has one. */
static const char *
parse_variable(XqParser *p)
{
	const char *name;

	xq_expect(p, "$");
	name = xq_qname(p);
	if (xq_take(p, "as"))
		xq_skip_type(p);
	return name;
}

static void
add_binding(XqParser *p, XpExpr *clauses, const char *name, XpExpr *value)
{
	XpExpr *binding = xq_form(p, XQ_BIND, value);

	binding->text = name;
	xq_add(p, clauses, binding);
}

static void
add_counter(XqParser *p, XpExpr *clauses)
{
	add_binding(p, clauses, parse_variable(p), xq_form(p, XQ_VALUE, NULL));
}

/* The bindings of "for", "let", "some" or "every". */
static void
parse_bindings(XqParser *p, XpExpr *clauses, const char *connective)
{
	do
	{
		const char *name = parse_variable(p);
		const char *counter;

		xq_take(p, "allowing empty");
		counter = xq_take(p, "at") ? parse_variable(p) : NULL;
		xq_expect(p, connective);
		add_binding(p, clauses, name, xq_single(p));
		if (counter != NULL)
			add_binding(p, clauses, counter, xq_form(p, XQ_VALUE, NULL));
	} while (xq_take(p, ","));
}

/* The keys of "order by" or "group by". */
static void
parse_keys(XqParser *p, XpExpr *clauses)
{
	do
	{
		XpExpr *key = xq_single(p);

		if (key->op == XP_VARIABLE && xq_take(p, ":="))
			add_binding(p, clauses, key->text, xq_form(p, XQ_VALUE, xq_single(p)));
		else
			xq_add(p, clauses, key);
		while (xq_take_any(p, order_modifiers))
			;
		if (xq_take(p, "collation"))
			xq_string(p);
	} while (xq_take(p, ","));
}

static XpExpr *
parse_return(XqParser *p)
{
	xq_expect(p, "return");
	return xq_form(p, XQ_RETURN, xq_single(p));
}

static XpExpr *
parse_flwor(XqParser *p)
{
	XpExpr *clauses = xq_form(p, XQ_CLAUSES, NULL);

	for (;;)
	{
		if (xq_take(p, "for"))
			parse_bindings(p, clauses, "in");
		else if (xq_take(p, "let"))
			parse_bindings(p, clauses, ":=");
		else if (xq_take(p, "where"))
			xq_add(p, clauses, xq_single(p));
		else if (xq_take(p, "order by") || xq_take(p, "stable order by") ||
				 xq_take(p, "group by"))
			parse_keys(p, clauses);
		else if (xq_take(p, "count"))
			add_counter(p, clauses);
		else
			return xq_add(p, clauses, parse_return(p));
	}
}

static XpExpr *
parse_quantified(XqParser *p)
{
	XpExpr *clauses = xq_form(p, XQ_CLAUSES, NULL);

	xq_qname(p);
	parse_bindings(p, clauses, "in");
	xq_expect(p, "satisfies");
	xq_add(p, clauses, xq_single(p));
	return xq_add(p, clauses, xq_form(p, XQ_VALUE, NULL));
}

/* The rest of "keyword (subject)". */
static XpExpr *
parse_subject(XqParser *p)
{
	XpExpr *subject = xq_expr(p);

	xq_expect(p, ")");
	return subject;
}

static XpExpr *
parse_if(XqParser *p)
{
	XpExpr *clauses = xq_form(p, XQ_CLAUSES, xq_form(p, XQ_VALUE, parse_subject(p)));
	XpExpr *branches;

	xq_expect(p, "then");
	branches = xq_form(p, XQ_SEQUENCE, xq_single(p));
	xq_expect(p, "else");
	return xq_add(p, clauses, xq_add(p, branches, xq_single(p)));
}

/* The subject of a switch is bound to a name that no query can spell. */
static XpExpr *
parse_case(XqParser *p, bool by_type, bool is_default)
{
	XpExpr *clauses = xq_form(p, XQ_CLAUSES, NULL);

	if (by_type && xq_take(p, "$"))
	{
		XpExpr *subject = xq_new(XP_VARIABLE);

		subject->text = "";
		add_binding(p, clauses, xq_qname(p), subject);
		if (!is_default)
			xq_expect(p, "as");
	}
	for (bool more = !is_default; more; more = xq_take(p, by_type ? "|" : "case"))
	{
		if (by_type)
			xq_skip_type(p);
		else
			xq_add(p, clauses, xq_single(p));
	}
	return xq_add(p, clauses, parse_return(p));
}

static XpExpr *
parse_switch(XqParser *p, bool by_type)
{
	XpExpr *clauses = xq_form(p, XQ_CLAUSES, NULL);
	XpExpr *branches = xq_form(p, XQ_SEQUENCE, NULL);

	add_binding(p, clauses, "", parse_subject(p));
	while (xq_take(p, "case"))
		xq_add(p, branches, parse_case(p, by_type, false));
	xq_expect(p, "default");
	return xq_add(p, clauses, xq_add(p, branches, parse_case(p, by_type, true)));
}

/* A path, with signs, maps, arrows and types. */
static XpExpr *
parse_operand(XqParser *p)
{
	XpExpr *expr;

	while (xq_take(p, "-") || xq_take(p, "+"))
		;
	expr = xq_path(p);
	for (;;)
	{
		if (!xq_sees(p, "!=") && xq_take(p, "!"))
			expr = xq_add(p, xq_form(p, XQ_MAP, expr), xq_path(p));
		else if (xq_take(p, "=>"))
			expr = xq_call(p, expr);
		else if (xq_take_any(p, type_operators))
			xq_skip_type(p);
		else
			return expr;
	}
}

static XpExpr *
parse_intersection(XqParser *p)
{
	XpExpr *expr = parse_operand(p);

	while (xq_take(p, "intersect") || xq_take(p, "except"))
		expr = xq_add(p, xq_form(p, XQ_SEQUENCE, expr),
					  xq_form(p, XQ_VALUE, parse_operand(p)));
	return expr;
}

static XpExpr *
parse_union(XqParser *p)
{
	XpExpr *first = parse_intersection(p);
	XpExpr *all = NULL;

	while (!xq_sees(p, "||") && (xq_take(p, "|") || xq_take(p, "union")))
		all = xq_add(p, all ? all : xq_add(p, xq_new(XP_UNION), first),
					 parse_intersection(p));
	return all ? all : first;
}

static XpExpr *
parse_operators(XqParser *p)
{
	XpExpr *first = parse_union(p);
	XpExpr *all = NULL;
	bool alternatives = false;

	for (;;)
	{
		alternatives |= xq_sees(p, "or");
		if (!xq_take_any(p, value_operators))
			break;
		all = xq_add(p, all ? all : xq_add(p, xq_new(XP_AND), first), parse_union(p));
	}
	if (all != NULL && alternatives)
		all->op = XP_OR;
	return all ? all : first;
}

XpExpr *
xq_single(XqParser *p)
{
	XpExpr *expr;

	xq_enter(p);
	if (xq_sees(p, "for $") || xq_sees(p, "let $"))
		expr = parse_flwor(p);
	else if (xq_sees(p, "some $") || xq_sees(p, "every $"))
		expr = parse_quantified(p);
	else if (xq_take(p, "if ("))
		expr = parse_if(p);
	else if (xq_take(p, "typeswitch ("))
		expr = parse_switch(p, true);
	else if (xq_take(p, "switch ("))
		expr = parse_switch(p, false);
	else
		expr = parse_operators(p);
	p->depth--;
	return expr;
}

XpExpr *
xq_expr(XqParser *p)
{
	XpExpr *first = xq_single(p);
	XpExpr *all = NULL;

	while (xq_take(p, ","))
		all = xq_add(p, all ? all : xq_form(p, XQ_SEQUENCE, first), xq_single(p));
	return all ? all : first;
}

/* An expression in braces.  Stops right after "}", where text may follow. */
XpExpr *
xq_enclosed(XqParser *p)
{
	XpExpr *expr;

	xq_expect(p, "{");
	expr = *p->at == '}' ? xq_form(p, XQ_VALUE, NULL) : xq_expr(p);
	if (*p->at == '}')
		p->at++;
	else
		xq_fail_expecting(p, "\"}\"");
	return expr;
}

static XpExpr *
parse_function(XqParser *p)
{
	XpExpr *function = xq_form(p, XQ_FUNCTION, NULL);

	function->text = xq_qname(p);
	xq_expect(p, "(");
	for (bool more = *p->at != ')'; more; more = xq_take(p, ","))
	{
		XpExpr *parameter = xq_new(XP_VARIABLE);

		parameter->text = parse_variable(p);
		xq_add(p, function, parameter);
	}
	xq_expect(p, ")");
	if (xq_take(p, "as"))
		xq_skip_type(p);
	xq_add(p, function,
		   xq_take(p, "external") ? xq_form(p, XQ_VALUE, NULL) : xq_enclosed(p));
	xq_skip(p, 0);
	return function;
}

static void
parse_global(XqParser *p, XpExpr *module)
{
	const char *name = parse_variable(p);

	if (xq_take(p, "external") && !xq_sees(p, ":="))
		return;
	xq_expect(p, ":=");
	add_binding(p, module, name, xq_single(p));
}

static void
skip_setting(XqParser *p)
{
	while (p->at < p->end && *p->at != ';')
	{
		if (*p->at == '"' || *p->at == '\'')
			xq_string(p);
		else
			xq_skip(p, 1);
	}
}

/* Returns false, having read nothing, at the end of the prolog. */
static bool
parse_declaration(XqParser *p, XpExpr *module)
{
	if (xq_take(p, "declare namespace"))
	{
		const char *prefix = xq_qname(p);

		xq_expect(p, "=");
		xq_bind_prefix(p, prefix, xq_string(p));
	}
	else if (xq_take(p, "declare default element namespace"))
		xq_bind_prefix(p, "", xq_string(p));
	else if (xq_take(p, "declare variable"))
		parse_global(p, module);
	else if (xq_take(p, "declare function"))
		xq_add(p, module, parse_function(p));
	else if (xq_take_any(p, settings))
		skip_setting(p);
	else
		return false;
	xq_expect(p, ";");
	return true;
}

XpExpr *
xquery_try_parse(const char *source, int len, XpError *error)
{
	const char *copy = pnstrdup(source, Min(len, XPATH_MAX_BYTES));
	XqParser p = {
		.at = copy, .source = copy, .end = copy + strlen(copy), .error = error};
	XpExpr *module = xq_form(&p, XQ_MODULE, NULL);

	if (len > XPATH_MAX_BYTES)
		xq_fail(&p, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
				psprintf("%d bytes exceed the limit of %d", len, XPATH_MAX_BYTES));
	xq_bind_prefix(&p, "", "");
	xq_bind_prefix(&p, "xs", "http://www.w3.org/2001/XMLSchema");
	xq_bind_prefix(&p, "xsi", "http://www.w3.org/2001/XMLSchema-instance");
	xq_skip(&p, 0);
	while (parse_declaration(&p, module))
		;
	xq_add(&p, module, xq_expr(&p));
	if (p.at - copy < len)
		xq_fail_expecting(&p, "an operator or the end of the query");
	return p.failed ? NULL : module;
}
