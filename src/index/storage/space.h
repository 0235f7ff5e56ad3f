/*
 * space.h
 *		Free pages in the file, and free space on its disk.
 */
#ifndef XQPM_STORAGE_SPACE_H
#define XQPM_STORAGE_SPACE_H

#include "index/storage/meta.h"

/* Give a run pages that no run of either list has.  The second may be NULL. */
extern void space_allocate(MisRun *run, uint64 npages, const MisMeta *meta,
						   const MisMeta *also);

/* Report any page that two runs hold. */
extern void space_check_extents(Relation index, const MisMeta *meta);

/*
 * Raise "disk full" if a new run of this length, and a temporary file of that, would
 * not fit.  Optional work asks first, as filling the disk would fail other sessions.
 */
extern void space_require(Relation index, uint64 length, uint64 temporary);

#endif /* XQPM_STORAGE_SPACE_H */
