/*
 * xstr.c
 *		Strings with a length.
 */
#include "postgres.h"

#include "fmgr.h"

#include "compat.h"
#include "support/xstr.h"

XStr
xstr_from_datum(Datum value)
{
	struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);
	XStr s = {VARDATA_ANY(plain), VARSIZE_ANY_EXHDR(plain),
			  PointerGetDatum(plain) != value};

	/* What is to be freed must begin where the allocation does. */
	if (s.owned)
		s.data = memmove(plain, s.data, s.len);
	return s;
}
