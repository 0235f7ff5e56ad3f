/*
 * tuning.h
 *		Fitting an index to its workload.
 */
#ifndef XQPM_TUNING_H
#define XQPM_TUNING_H

/* Defines the settings. */
extern void tuning_install(void);

#endif /* XQPM_TUNING_H */
