/*
 * workload.h
 *		Counting the statements that read stored XML.
 */
#ifndef XQPM_WORKLOAD_H
#define XQPM_WORKLOAD_H

#include "workload/history.h"

/* Defines the settings and, if the library is being preloaded, starts counting. */
extern void capture_install(void);

#endif /* XQPM_WORKLOAD_H */
