/*
 * admission.c
 *		Telling the queries with constants that keep coming back from one-off ones.
 *
 * A slot holds the high bits of a hash and a count, and a hash may use either of a
 * pair.  A stranger only lowers the lesser count, so one-off queries do not displace
 * one that recurs.  There is no lock: a race loses one run at most.
 */
#include "postgres.h"

#include "port/atomics.h"
#include "storage/shmem.h"

#include "support/shared.h"
#include "workload/counters.h"

#define AREA_NAME "xqpm admission"
#define SLOTS_PER_QUERY 16
#define RECURRING_CALLS 3
#define COUNT_MASK UINT64CONST(0xF)

static pg_atomic_uint64 *slots;

static Size
count_slots(void)
{
	return (Size) xqpm_max_queries * SLOTS_PER_QUERY;
}

/* Note a run of the query with this hash, and say whether it recurs. */
bool
admission_recurs(uint64 hash)
{
	pg_atomic_uint64 *pair = &slots[hash % (count_slots() / 2) * 2];
	uint64 mark = hash & ~COUNT_MASK;
	uint64 held[2];
	uint64 count[2];
	int lesser;

	for (int i = 0; i < 2; i++)
	{
		held[i] = pg_atomic_read_u64(&pair[i]);
		count[i] = held[i] & COUNT_MASK;
		if (held[i] - count[i] != mark)
			continue;
		if (count[i] < COUNT_MASK)
			pg_atomic_write_u64(&pair[i], held[i] + 1);
		return count[i] + 1 >= RECURRING_CALLS;
	}

	/* Of two newcomers either may go, or one slot would keep its own forever. */
	lesser = count[0] == count[1] ? (int) (hash >> 63) : count[1] < count[0];
	pg_atomic_write_u64(&pair[lesser], count[lesser] > 1 ? held[lesser] - 1 : mark + 1);
	return false;
}

static Size
area_size(void)
{
	return count_slots() * sizeof(pg_atomic_uint64);
}

static void
attach(LWLockPadded *locks)
{
	bool found;

	slots = ShmemInitStruct(AREA_NAME, area_size(), &found);
	for (Size i = 0; !found && i < count_slots(); i++)
		pg_atomic_init_u64(&slots[i], 0);
}

void
admission_install(void)
{
	static const SharedArea area = {AREA_NAME, 0, area_size, attach};

	shared_area_register(&area);
}
