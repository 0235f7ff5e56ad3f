/*
 * extract_tuned.c
 *		A document's keys for the properties and patterns of an index.
 */
#include "postgres.h"

#include "eval/eval.h"
#include "index/keys/key.h"

List *
tuned_evaluators(const MisConfig *config)
{
	List *evaluators = NIL;
	ListCell *cell;

	foreach(cell, config->patterns)
		evaluators = lappend(evaluators, xeval_create(lfirst(cell)));
	return evaluators;
}

void
extract_tuned(const MisConfig *config, const List *evaluators, const XDoc *doc,
			  XStr text, KeySink sink, void *arg)
{
	bool untried = false;
	ListCell *cell;

	foreach(cell, config->properties)
	{
		const Property *property = lfirst(cell);
		bool custom = property->kind == PROPERTY_CUSTOM;
		double value = custom ? custom_of_document(property, config->index, text)
							  : property_of_document(property, doc);
		char buffer[KEY_PROPERTY_BYTES];

		/* No query asks for "at least 0" of what is counted. */
		if (custom || value > 0)
			sink(arg, custom ? KEY_CUSTOM : KEY_PROPERTY, NULL,
				 key_property_suffix(foreach_current_index(cell), value, buffer), 0);
	}
	if (evaluators != NIL && !doc->scanned)
	{
		sink(arg, KEY_UNTRIED, NULL, xstr(""), 0);
		return;
	}
	foreach(cell, evaluators)
	{
		XEval *ev = lfirst(cell);
		uint32 number = pg_hton32(foreach_current_index(cell));
		bool matches;

		xeval_begin(ev, doc);
		untried |= !xeval_try(ev, ev->path->expr, &matches);
		if (matches)
			sink(arg, KEY_PATTERN, NULL, (XStr){(const char *) &number, sizeof(number)},
				 0);
	}
	if (untried)
		sink(arg, KEY_UNTRIED, NULL, xstr(""), 0);
}
