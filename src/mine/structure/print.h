/*
 * print.h
 *		Structures as XPath, in the server encoding.
 */
#ifndef XQPM_STRUCTURE_PRINT_H
#define XQPM_STRUCTURE_PRINT_H

#include "mine/structure/tree.h"

/* A qpt, which leaves out the values. */
extern Datum structure_pattern(const SymbolTable *symbols, const Tree *tree);

/* The text of an xmlpath that is true for each document that holds the structure. */
extern char *structure_condition(const SymbolTable *symbols, const Tree *tree);

/* An expression for a UTF-8 string; NULL if the server encoding cannot spell it. */
extern char *structure_literal(XStr text);

#endif /* XQPM_STRUCTURE_PRINT_H */
