/* The solutions as a careful person would write them: Horner's rule, one exponential for each
 * rate and one cosine for each frequency. R is the float type; K rounds a constant to it. */
#include <tgmath.h>

#define K(x) ((R)(x))

static inline R hand_headline(R t) {
    R p = K(1.0 / 168) * t - K(1.0 / 96);
    p = ((p * t + K(1.0 / 64)) * t - K(5.0 / 256)) * t + K(5.0 / 256);
    p = ((p * t - K(15.0 / 1024)) * t + K(15.0 / 2048)) * t - K(15.0 / 8192);
    return p * exp(3 * t) + K(15.0 / 8192) * exp(-t);
}

static inline R hand_damped_oscillator(R t) {
    R free = exp(K(-0.2) * t) * cos(K(1.9899748742132399) * t - K(0.042937043022416452));
    return K(1.1902043687028412) * free + K(0.19447746039610349) * cos(3 * t - K(2.9060476728689299));
}

static inline R hand_five_tones(R t) {
    return K(0.29354964270796468) * exp(-t) * cos(3 * t - K(0.7673768781693994)) +
           K(0.10202886549856947) * cos(K(0.5) * t + K(3.0393859354825397)) +
           K(0.10846522890932809) * cos(t - K(1.7894652726688386)) +
           K(0.12033136751923737) * cos(K(1.5) * t - K(1.8693336576736256)) +
           K(0.27735009811261456) * cos(2 * t + K(0.98279372324732907)) +
           K(0.021693045781865617) * cos(10 * t + K(1.7894652726688386));
}

static inline R hand_two_masses(R t) {
    return K(0.44721359549995794) * (cos(K(0.61803398874989485) * t) - cos(K(1.6180339887498949) * t));
}

/* The pieces share one cosine, so that a vectorised loop calls it once. */
static inline R hand_ramp_and_hold(R t) {
    R level = t < 10 ? (t - 5) * K(0.05) : K(0.25);
    R amplitude = t < 10 ? K(0.025) : K(0.047946213733156923);
    R phase = t < 10 ? K(-8.4292036732051034) : K(-2.433629385640827);
#ifdef __FAST_MATH__
    return (R)(t >= 5) * (level + amplitude * cos(2 * t + phase));
#else
    return t < 5 ? 0 : level + amplitude * cos(2 * t + phase);
#endif
}
