/* Repeated timings of one thing, and what can be concluded from them. Nothing here assumes a
 * distribution: times have a floor and a long tail. */
#pragma once

/* With fewer than 6, not even the whole range holds the median with 95 % confidence. */
enum { MIN_SAMPLES = 6, MAX_SAMPLES = 200 };

struct samples {
    int count;
    double values[MAX_SAMPLES];
};

/* The median, and the narrowest pair of samples, equally far from either end, that holds the true
 * median with at least 95 % confidence. */
struct estimate {
    double low, median, high;
};

/* Needs MIN_SAMPLES. */
struct estimate samples_estimate(const struct samples *samples);

/* Half the interval's width, as a share of the median. */
double estimate_spread(struct estimate estimate);

enum change {
    CHANGE_NONE,
    CHANGE_FASTER,
    CHANGE_UNCLEAR, /* the median is slower than tolerated, but noise could explain that */
    CHANGE_SLOWER,
};

/* A time is slower, or faster, if the two intervals are apart by more than `tolerance`, a share. */
enum change estimate_change(struct estimate before, struct estimate after, double tolerance);

/* "same", "faster", "unclear" or "slower". */
const char *change_name(enum change change);
