/*
 * selection.h
 *		Choosing which of a query's properties are worth reading (PDPA's online phase).
 */
#ifndef XQPM_SEARCH_SELECTION_H
#define XQPM_SEARCH_SELECTION_H

/* In the order in which the index lists the properties. */
typedef struct Choice
{
	double selectivity; /* the share of documents that pass it */
	double cost;		/* of testing one document */
} Choice;

/*
 * Returns a bit for each one chosen.  rest is the cost of a document that passes them.
 */
extern uint32 select_properties(const Choice *choices, int count, double rest);
extern void selection_define_setting(void);

#endif /* XQPM_SEARCH_SELECTION_H */
