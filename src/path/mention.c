/*
 * mention.c
 *		The names that a path mentions, and the same path with other namespaces.
 */
#include "postgres.h"

#include "path/bindings.h"
#include "path/mention.h"

typedef struct Walk
{
	const char *source;
	List *mentions;
} Walk;

static void walk_expr(Walk *walk, const XpExpr *expr, const Mention *context);

static const Mention *
add_mention(Walk *walk, const XpStep *step, const Mention *context)
{
	bool is_child = step->axis == AXIS_CHILD || step->axis == AXIS_ATTRIBUTE;
	const char *test = walk->source + step->test_start;
	int prefix = xpath_name_length(test, XPATH_MAX_BYTES);
	Mention *mention;

	if (step->test != TEST_NAME || step->uri == NULL)
		return NULL;
	mention = palloc(sizeof(Mention));
	*mention =
		(Mention){step, is_child ? context : NULL, step->test_start,
				  step->test_start + (test[prefix] == ':' ? prefix + 1 : 0), step->uri};
	walk->mentions = lappend(walk->mentions, mention);
	return step->local != NULL && step->axis != AXIS_ATTRIBUTE ? mention : NULL;
}

static void
walk_all(Walk *walk, const List *exprs, const Mention *context)
{
	for (int i = 0; i < list_length(exprs); i++)
		walk_expr(walk, list_nth(exprs, i), context);
}

/* context names the context node, if anything does. */
static void
walk_expr(Walk *walk, const XpExpr *expr, const Mention *context)
{
	for (int i = 0; i < list_length(expr->args); i++)
		walk_expr(walk, xpath_arg(expr, i),
				  i > 0 && xpath_moves_focus(expr) ? NULL : context);
	walk_all(walk, expr->predicates, NULL);
	if (expr->absolute || expr->args != NIL)
		context = NULL;
	for (int i = 0; i < list_length(expr->steps); i++)
	{
		const XpStep *step = list_nth(expr->steps, i);

		context = add_mention(walk, step, context);
		walk_all(walk, step->predicates, context);
	}
}

List *
mentions_find(const XPath *path)
{
	Walk walk = {path->source};

	walk_expr(&walk, path->expr, NULL);
	return walk.mentions;
}

/* A new binding keeps the prefix that was written, if that is still free. */
static const char *
bind_prefix(const XPath *path, const Mention *mention, List **bindings)
{
	const char *prefix = bindings_prefix(*bindings, mention->uri);
	int written = mention->local - mention->start - 1;

	if (prefix != NULL)
		return prefix;
	prefix = written > 0 ? pnstrdup(path->source + mention->start, written) : "ns";
	for (int n = 2; bindings_uri(*bindings, prefix) != NULL; n++)
		prefix = psprintf("ns%d", n);
	*bindings = bindings_add(*bindings, prefix, mention->uri);
	return prefix;
}

char *
mentions_rewrite(const XPath *path, const List *mentions, List **bindings)
{
	int done = path->body + (int) strspn(path->source + path->body, " \t\r\n");
	StringInfoData out;

	initStringInfo(&out);
	*bindings = NIL;
	for (int i = 0; i < list_length(mentions); i++)
	{
		const Mention *mention = list_nth(mentions, i);

		appendBinaryStringInfo(&out, path->source + done, mention->start - done);
		if (mention->uri[0] != '\0')
			appendStringInfo(&out, "%s:", bind_prefix(path, mention, bindings));
		done = mention->local;
	}
	appendStringInfoString(&out, path->source + done);
	return out.data;
}
