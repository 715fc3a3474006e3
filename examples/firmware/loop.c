#include "loop.h"

#include <stdint.h>
#include <string.h>

#include "motor.h"
#include "pid.h"

#define SET_POINT 150.0f
#define LOAD 0.02f
#define LOAD_TICK 200
#define LOG_EVERY 25

static motor_stepper motor;
static pid_stepper pid;
static float speeds[LOOP_TICKS];
static int tick;

void loop_init(void) {
    motor_stepper_init(&motor);
    pid_stepper_init(&pid);
}

void loop_tick(void) {
    float state[motor_ORDER], outputs[2], voltage;
    /* The motor's state is i, w: this stands for reading the encoder. */
    motor_stepper_state(&motor, state);
    voltage = pid_step(&pid, SET_POINT - state[1]);
    motor_step(&motor, voltage, tick < LOAD_TICK ? 0.0f : LOAD, outputs);
    speeds[tick++] = outputs[0];
}

/* printf would promote a float to double. */
static void put_digits(char *end, uint32_t value, uint32_t base, int count) {
    for (; count > 0; count--, value /= base) {
        *--end = "0123456789abcdef"[value % base];
    }
}

int loop_report(void (*write)(const char *line)) {
    const float error = speeds[LOOP_TICKS - 1] - SET_POINT;
    for (int k = LOG_EVERY - 1; k < LOOP_TICKS; k += LOG_EVERY) {
        char line[] = "000 ms  000.000 rad/s  bits 00000000\n";
        const uint32_t thousandths = (uint32_t)(speeds[k] * 1000.0f);
        uint32_t bits;
        memcpy(&bits, &speeds[k], sizeof bits);
        put_digits(line + 3, (uint32_t)k, 10, 3);
        put_digits(line + 11, thousandths / 1000, 10, 3);
        put_digits(line + 15, thousandths, 10, 3);
        put_digits(line + 36, bits, 16, 8);
        write(line);
    }
    return !(-0.001f < error && error < 0.001f);
}
