/* Standard output and standard error, or buffers that stand in for them. */
#ifndef TIGER_OUTPUT_H
#define TIGER_OUTPUT_H

#include "buffer.h"
#include "layout.h"

void tiger_output_open(Buffer *streams); /* indexed by file descriptor; or NULL for the real ones */
void tiger_output_close(void);

void tiger_flush(void);               /* stops the run if a write fails */
int tiger_drain_output(void);         /* 0, or the errno of a failed write */
int tiger_write_failed(int error);    /* reports it, and gives the exit status */
void tiger_share_output_with_c(void); /* before C code runs, which may print too */
bool tiger_is_in_mid_line(void);      /* the REPL wants to know */

/* Writes the line of a run-time error. */
void tiger_report(const char *place, const char *message, const char *more);
void tiger_report_bug(const char *place, const char *complaint); /* of the compiler's */
void tiger_report_explanation(void); /* what chains.h has to add, if anything */
void tiger_report_interruption(void);

#endif
