/*
 * lean.c
 *		The names whose values and words a workload searches.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "path/naming.h"
#include "tuning/advice.h"

/* What is asked of some nodes. */
#define NEEDS_VALUES 0x01
#define NEEDS_WORDS 0x02

typedef struct Names
{
	bool all;
	List *names; /* as in an option */
} Names;

typedef struct Searched
{
	Names values;
	Names words;
} Searched;

/* The name is NULL where the nodes may have any. */
static void
add_name(Names *names, const char *name)
{
	names->all |= name == NULL;
	if (name != NULL)
		names->names = lappend(names->names, unconstify(char *, name));
}

/* Words serve a search of any element, but attributes have none. */
static void
note(Searched *s, const char *name, int needs)
{
	if (needs == NEEDS_VALUES || (needs != 0 && name != NULL))
		add_name(&s->values, name);
	if ((needs & NEEDS_WORDS) && (name == NULL || name[0] != '@'))
		add_name(&s->words, name);
}

/* Text counts as its element.  *parent is the name of the context's parent, if known.
 */
static const char *
name_after(const XpStep *step, const char *context, const char **parent)
{
	const char *local = step->test == TEST_NAME ? step->local : NULL;
	const char *above = *parent;
	ListCell *cell;

	if (step->axis == AXIS_CHILD && step->test == TEST_TEXT)
		return context;
	foreach(cell, namings_of_step(step))
	{
		const Naming *naming = lfirst(cell);
		const XpExpr *value = naming->value;

		if (local == NULL && naming->attribute == NULL && value->op == XP_LITERAL &&
			value->text_len > 0 &&
			xpath_name_length(value->text, value->text_len) == value->text_len)
			local = value->text;
	}
	if (step->axis != AXIS_SELF)
		*parent =
			step->axis == AXIS_CHILD || step->axis == AXIS_ATTRIBUTE ? context : NULL;
	if (local != NULL)
		return step->axis == AXIS_ATTRIBUTE ? psprintf("@%s", local) : local;
	return step->axis == AXIS_SELF ? context : step->axis == AXIS_PARENT ? above : NULL;
}

static int
needs_of_operands(const XpExpr *expr, int needs)
{
	if (expr->op == XP_AND || expr->op == XP_OR)
		return 0;
	if (expr->op == XP_IN || expr->op == XP_GENERAL || expr->op == XP_VALUE ||
		expr->op == XP_CASTABLE || (expr->op >= XP_EQ && expr->op <= XP_GE))
		return NEEDS_VALUES;
	if (xpath_is_call(expr, XF_CONTAINS) || xpath_is_call(expr, XF_STARTS_WITH) ||
		xpath_is_call(expr, XF_ENDS_WITH) || xpath_is_call(expr, XF_MATCHES) ||
		xpath_is_call(expr, XF_CONTAINS_TOKEN))
		return NEEDS_VALUES | NEEDS_WORDS;
	if (xpath_is_name_call(expr) || xpath_is_call(expr, XF_COUNT) ||
		xpath_is_call(expr, XF_NOT) || xpath_is_call(expr, XF_BOOLEAN))
		return 0;
	return expr->op == XP_PATH && expr->steps != NIL ? 0 : needs;
}

static void
search_in(Searched *s, const XpExpr *expr, const char *context, int needs)
{
	const char *parent = NULL;

	check_stack_depth();
	for (int i = 0; i < list_length(expr->args); i++)
		search_in(s, xpath_arg(expr, i),
				  i > 0 && xpath_moves_focus(expr) ? NULL : context,
				  needs_of_operands(expr, needs));
	if (expr->absolute || expr->args != NIL)
		context = NULL;
	for (int i = 0; i < list_length(expr->predicates); i++)
		search_in(s, list_nth(expr->predicates, i), context, 0);
	for (int i = 0; i < list_length(expr->steps); i++)
	{
		const XpStep *step = list_nth(expr->steps, i);

		context = name_after(step, context, &parent);
		for (int k = 0; k < list_length(step->predicates); k++)
			search_in(s, list_nth(step->predicates, k), context, 0);
	}
	if (expr->op == XP_PATH || expr->op == XP_LOCAL)
		note(s, expr->op == XP_PATH ? context : NULL, needs);
}

static int
needs_of_use(PathUse use)
{
	if (use_is_test(use) || !use_is_condition(use))
		return 0;
	return use == USED_WORDS || use == USED_FILTER ? NEEDS_VALUES | NEEDS_WORDS
												   : NEEDS_VALUES;
}

static int
compare_names(const ListCell *a, const ListCell *b)
{
	return strcmp(lfirst(a), lfirst(b));
}

static const char *
option_text(Names names)
{
	const char *text = "";

	if (names.all || names.names == NIL)
		return names.all ? "all" : "none";
	list_sort(names.names, compare_names);
	for (int i = 0; i < list_length(names.names); i++)
		if (i == 0 ||
			strcmp(list_nth(names.names, i), list_nth(names.names, i - 1)) != 0)
			text = option_append(text, list_nth(names.names, i));

	/* Alone, these two names would be keywords. */
	return pg_strcasecmp(text, "all") == 0 || pg_strcasecmp(text, "none") == 0
			   ? option_append(text, text)
			   : text;
}

void
advise_lean(const List *statements, MisOptions *options)
{
	Searched s = {0};
	ListCell *cell;

	foreach(cell, statements)
	{
		const LoggedStatement *statement = lfirst(cell);

		/* Where the log does not tell, SQL may do anything to the results. */
		List *paths = statement->paths != NIL
						  ? statement->paths
						  : used_path_append(NIL, USED_FILTER, statement->query);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < list_length(paths); i++)
		{
			const UsedPath *used = list_nth(paths, i);

			search_in(&s, used->path->expr, NULL, needs_of_use(used->use));
		}
	}
	options->index_values = option_text(s.values);
	options->words = option_text(s.words);
}
