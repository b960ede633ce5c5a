/* The collector beside a million live objects, while each frame of a game leaves small cycles behind.
 *
 * A frame allocates so little that it holds one slice at most, so the longest frame bounds the longest slice. The
 * system may interrupt any frame, so of several stretches the one with the shortest longest frame counts. Each stretch
 * spans whole rounds of the collector. */
#include <Suny/Suny.h>

#include "timing.h"

enum { STRETCHES = 5, FRAMES = 40000 };

static const char *const FRAME =
    "class Node do other = null end\n"
    "function frame() do loop 10 times do let a = Node() a.other = Node() a.other.other = [a, live] end end";

static const struct {
    const char *label, *source;
} HEAPS[] = {
    {"instances in a list", "live = map(range(1000000), function(n) do return Node() end)"},
    {"lists in a map", "live = {} for n in range(1000000) do live[n] = [n] end"},
    {"one chain", "live = null loop 500000 times do live = [[], live] end"},
};

static struct Suny *suny;

static void collect_all(void) { SunyCollectCycles(suny); }
static void run_frame(void) {
    require(SunyCallGlobal(suny, "frame", 0) == SUNY_OK && Sframe_true_pop(suny->frame), "a frame");
}
static double rounds(void) {
    require(SunyEvalExpression(suny, "gc_stats()['collections']", "rounds") == SUNY_OK, "gc_stats");
    return ValueOf(Sframe_true_pop(suny->frame));
}

static void measure(const char *label, const char *source) {
    suny = SunyNew();
    require(SunyEval(suny, FRAME, "frame") == SUNY_OK && SunyEval(suny, source, "heap") == SUNY_OK, label);
    double full = INFINITY, longest = INFINITY, live = (double)SunyMemoryUsed(suny), peaks[STRETCHES] = {0};
    for (int turn = 0; turn < STRETCHES; turn++) full = fmin(full, seconds_of(collect_all));
    SunySetCollector(suny, 1);
    for (int stretch = 0; stretch < STRETCHES; stretch++) {
        double before = rounds(), own_longest = 0;
        for (int frame = 0; frame < FRAMES; frame++) {
            own_longest = fmax(own_longest, seconds_of(run_frame));
            peaks[stretch] = fmax(peaks[stretch], (double)SunyMemoryUsed(suny) / live);
        }
        require(rounds() >= before + 2, "a whole round in each stretch");
        longest = fmin(longest, own_longest);
    }
    printf("%-22s %10.0f %12.0f %9.0f %10.2f %10.2f\n", label, full * 1e6, longest * 1e6, full / longest, peaks[0],
           peaks[STRETCHES - 1]);
    SunyFree(suny);
}

int main(void) {
    printf("%-22s %10s %12s %9s %10s %10s\n", "a million live", "full, us", "longest, us", "full / it", "first peak",
           "last peak");
    for (size_t index = 0; index < sizeof HEAPS / sizeof *HEAPS; index++)
        measure(HEAPS[index].label, HEAPS[index].source);
    return 0;
}
