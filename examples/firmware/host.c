/* Runs the loop on the build machine. */
#include <stdio.h>

#include "loop.h"

static void write_line(const char *line) { fputs(line, stdout); }

int main(void) {
    loop_init();
    for (int k = 0; k < LOOP_TICKS; k++) {
        loop_tick();
    }
    return loop_report(write_line);
}
