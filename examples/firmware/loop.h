/* A speed loop, the same on the board and on the host. */
#ifndef LOOP_H
#define LOOP_H

#define LOOP_TICKS 600

void loop_init(void);
/* One sample period. */
void loop_tick(void);
/* Writes the log line by line; returns 0 if the speed has settled on its set point. */
int loop_report(void (*write)(const char *line));

#endif
