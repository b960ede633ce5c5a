/* Two sides take turns, and the best time of each counts. */
#ifndef TIMING_H
#define TIMING_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { TURNS = 15, CALLS = 500000 };

static inline void require(int holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "failed: %s\n", what);
    exit(1);
}

static inline double seconds_of(void (*work)(void)) {
    struct timespec start, end;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &start);
    work();
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &end);
    return (double)(end.tv_sec - start.tv_sec) + (double)(end.tv_nsec - start.tv_nsec) / 1e9;
}

static inline void print_heading(const char *unit, const char *ours, const char *theirs) {
    printf("%-44s %12s %12s %7s\n", unit, ours, theirs, "ratio");
}

static inline void print_row(const char *label, double ours, double theirs) {
    printf("%-44s %12.0f %12.0f %7.2f\n", label, ours, theirs, ours / theirs);
}

static inline void compare(const char *label, void (*ours)(void), void (*theirs)(void), int operations) {
    double best[2] = {INFINITY, INFINITY};
    for (int turn = 0; turn < TURNS; turn++) {
        best[0] = fmin(best[0], seconds_of(ours));
        best[1] = fmin(best[1], seconds_of(theirs));
    }
    print_row(label, best[0] * 1e9 / operations, best[1] * 1e9 / operations);
}

#endif
