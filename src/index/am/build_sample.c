/*
 * build_sample.c
 *		Mining the structures of an index from a bounded sample of its table.
 *
 * The blocks are evenly spaced, so the same table gives the same index.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/tableam.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "pgstat.h"

#include "index/am/build.h"

#define SAMPLE_BLOCKS 128
#define SAMPLE_DOCUMENTS 1000
#define SAMPLE_BYTES (2 * 1024 * 1024)
#define MAX_STRUCTURES 256

/* Nanoseconds of mining: in proportion to the table, about a tenth of a stock scan. */
#define BUDGET_PER_BYTE 1.5
#define MIN_BUDGET 5e6
#define MAX_BUDGET 1e8

typedef struct Sampler
{
	StructureSample *sample;
	XDoc *doc;
	double share; /* of the limits that the blocks so far may use */
	double max_bytes;
	uint64 documents;
	double bytes;
	double bytes_seen;
} Sampler;

static void
sample_row(Relation index, ItemPointer tid, Datum *values, bool *isnull, bool alive,
		   void *arg)
{
	Sampler *sampler = arg;
	double size;
	XStr text;

	if (isnull[0] || !alive)
		return;
	size = (double) toast_raw_datum_size(values[0]);
	sampler->bytes_seen += size;
	if ((double) sampler->documents >= sampler->share * SAMPLE_DOCUMENTS ||
		sampler->bytes + size > sampler->share * sampler->max_bytes)
		return;
	text = xstr_from_datum(values[0]);
	if (xdoc_read(sampler->doc, text.data, text.len))
	{
		structure_sample_add(sampler->sample, sampler->doc);
		sampler->documents++;
		sampler->bytes += size;
	}
	xstr_free(text);
}

/* heap is NULL for an index that starts out empty. */
void
build_configure(Relation heap, Relation index, IndexInfo *info, StringInfo out)
{
	MisOptions options = mis_options(index);
	BlockNumber nblocks =
		heap != NULL && options.max_edges >= 2 ? RelationGetNumberOfBlocks(heap) : 0;
	uint32 nsampled = Min(nblocks, SAMPLE_BLOCKS);
	Sampler sampler = {structure_sample_create(options.structure_values),
					   xdoc_create()};
	StringInfoData structures;
	double budget;

	sampler.max_bytes = Min(SAMPLE_BYTES, maintenance_work_mem * 1024.0 / 8);
	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_SAMPLE);
	for (uint32 i = 0; i < nsampled; i++)
	{
		sampler.share = (i + 1.0) / nsampled;
		table_index_build_range_scan(heap, index, info, false, false, false,
									 (uint64) i * nblocks / nsampled, 1, sample_row,
									 &sampler, NULL);
	}

	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE, PHASE_MINE);
	budget = BUDGET_PER_BYTE * sampler.bytes_seen * nblocks / Max(nsampled, 1);
	initStringInfo(&structures);
	structure_sample_mine(
		sampler.sample, options.min_support, options.max_edges, MAX_STRUCTURES,
		(int64) Min(Max(budget, MIN_BUDGET), MAX_BUDGET), &structures);
	config_write(out, &options, (XStr){structures.data, structures.len},
				 sampler.documents);
}
