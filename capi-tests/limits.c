/* A property of the memory limit: after any mix of runs that fail, leak and fragment, the instance recovers, and
 * the process has grown by at most twice the limit and 1 MiB. SUNY_SEEDS says how many mixes to try. */
#include <pthread.h>

#include "harness.h"

#define MIB ((size_t)1 << 20)
#define COUNT(array) (sizeof(array) / sizeof *(array))

static const char *const PRELUDE =
    "kept = [] trail = null table = {} text = ''\n"
    "class Point do x = 0 end\n"
    "function grow() do trail = [trail, 1] end\n"
    "function number() do return 1 end\n"
    "function words() do return ['a' * 300] end\n"
    "function down(n) do return [down(n + 1)] end\n"
    "function counter() do loop do yield 1 end end\n"
    "function sift(make, widths, bytes, stride) do\n"
    "    for width in widths do\n"
    "        let batch = []\n"
    "        loop bytes // (width + 32) times do push(batch, make(width)) end\n"
    "        for i in range(0, size(batch), stride) do push(kept, batch[i]) end\n"
    "    end\n"
    "end\n"
    "let string_of(width) = 'x' * width\n"
    "let list_of(width) = [0] * (width // 8)\n";

/* Each gets a number that is new every time. `half` is half the limit, and `stride` is random. */
static const char *const SCRIPTS[] = {
    "cell_%d + 1",
    "total_%d = Point().missing",
    "Point().field_%d = 1 raise 'no'",
    "import module_%d",
    "broken_%d = = 1",
    "sift(string_of, range(8, 1000, 48), half, stride)",
    "sift(string_of, range(300, 30000, 1900), half, stride)",
    "sift(string_of, range(20000, 600000, 47000), half, stride // 20 + 2)",
    "sift(list_of, range(8, 3000, 152), half, stride)",
    "sift(function(width) do return counter() end, [200], half, stride)",
    "loop do grow() end",
    "loop do push(kept, [%d]) end",
    "loop do table[size(table)] = 'v' + %d end",
    "loop do text += 'abcdefgh' * stride end",
    "loop half // 20 times do ring = [0] push(ring, ring) end",
    "down(0)",
    "sort(range(half // 40, 0, -1))",
    "function again() do try do assert(false, 'x' * 9000) finally do again() end end again()",
    "kept = kept[:size(kept) // stride]",
};

static uint64_t state;

static int below(int bound) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int)((state >> 33) % (uint64_t)bound);
}

static int is_warming_up;

/* 0 where it would be that of valgrind, or of an emulator that is still translating. */
static size_t measured_peak(void) {
    return is_under_valgrind() || is_warming_up ? 0 : peak_bytes();
}

static void run_script(struct Suny *suny, const char *pattern) {
    static int serial;
    char source[256];
    snprintf(source, sizeof source, pattern, ++serial);
    CHECK(SunyEval(suny, source, "mix") != SUNY_INTERNAL_ERROR);
}

/* Calls until the limit is reached, and then some more. */
static void call_until_full(struct Suny *suny, const char *function, int pops, size_t limit) {
    for (size_t calls = 0, failures = 0; failures < 3; calls++) {
        CHECK(calls < limit);
        if (SunyCallGlobal(suny, function, 0) != SUNY_OK) failures++;
        else if (pops) Sframe_true_pop(suny->frame);
    }
}

static void disturb(struct Suny *suny, size_t limit) {
    int choice = below(COUNT(SCRIPTS) + 3);
    SunySetGlobal(suny, "stride", Sobj_make_number(2 + below(400)));
    if (choice < 5) {
        /* In a full instance each failure walks the heap. */
        for (int round = SunyMemoryUsed(suny) > limit / 2 ? 3 : 300; round; round--) run_script(suny, SCRIPTS[choice]);
    } else if (choice < (int)COUNT(SCRIPTS)) {
        run_script(suny, SCRIPTS[choice]);
    } else {
        const char *const functions[] = {"grow", "number", "words"};
        call_until_full(suny, functions[choice - COUNT(SCRIPTS)], choice == COUNT(SCRIPTS), limit);
    }
    CHECK(SunyMemoryUsed(suny) <= limit);
}

static void recover(struct Suny *suny, size_t limit) {
    while (suny->frame->f_stack_index) Sframe_true_pop(suny->frame);
    RUN(suny, "kept = [] trail = null table = {} text = '' ring = null");
    SunyCollectCycles(suny);
    CHECK(SunyMemoryUsed(suny) < limit / 8);
    RUN(suny, "assert(size('x' * half) == half)");
    RUN(suny, "assert(size(map(range(half // 64), function(n) do return [n] end)))");
}

/* The bound is that of the optimised library, whose code adds little as it runs. A quick build's is large and
 * scattered, and takes up to 700 KiB, depending on how the system has cached the file. So that is read beforehand. */
static void page_in_a_quick_build(void) {
    FILE *maps = getenv("SUNY_TEST_QUICK_BUILD") ? fopen("/proc/self/maps", "r") : NULL;
    char line[4096], access[5];
    size_t start, end;
    while (maps && fgets(line, sizeof line, maps)) {
        CHECK(sscanf(line, "%zx-%zx %4s", &start, &end, access) == 3);
        if (strncmp(access, "r-", 2) != 0 || !strchr(line, '/')) continue;
        for (; start < end; start += 4096) (void)*(volatile const char *)start;
    }
    if (maps) fclose(maps);
}

static int try_mix(int seed) {
    state = (uint64_t)seed;
    size_t limit = measured_peak() ? MIB << below(5) : MIB / 2;
    struct Suny *suny = SunyNew();
    SunySetGlobal(suny, "half", Sobj_make_number(limit / 2));
    SunySetGlobal(suny, "stride", Sobj_make_number(2));
    RUN(suny, PRELUDE);
    /* The library's code is not the instance's, so it is paged in first. */
    RUN(suny, "ring = sort([string(1), '2']) try do assert(false) catch do end");
    for (int index = 0; index < 5; index++) run_script(suny, SCRIPTS[index]);
    page_in_a_quick_build();
    SunySetMemoryLimit(suny, limit);
    /* Under QEMU the figure includes the emulator's tables of this program's pages. */
    size_t before = measured_peak(), bound = 2 * limit + MIB + (getenv("SUNY_TEST_EMULATOR") ? MIB : 0);
    for (int round = 0; round < 4; round++) {
        for (int runs = 1 + below(5); runs; runs--) disturb(suny, limit);
        recover(suny, limit);
        size_t grown = measured_peak() - before;
        if (grown > bound) fprintf(stderr, "grew by %zu bytes under a limit of %zu\n", grown, limit);
        CHECK(grown <= bound);
    }
    SunyFree(suny);
    return 0;
}

/* A host that goes on calling through CSuny's interface, and never pops, stays within the limit too. */
static void check_failing_for_ever(void) {
    struct Suny *suny = SunyNew();
    RUN(suny, "function number() do return 1 end");
    SunySetMemoryLimit(suny, MIB / 2);
    struct Sobj *number = SunyGetGlobal(suny, "number");
    _SUNYINCREF(number);
    capture();
    for (int call = 0; call < 4000; call++) Svm_call_function(suny->frame, number);
    CHECK_HOLDS(captured(), "memory limit");
    CHECK(suny->frame->f_stack_index < 3000);
    _SUNYDECREF(number);
    MOVETOGC(number, suny->gc_pool);
    SunyFree(suny);
}

/* Without a limit too, small objects take little more room than is counted for them. */
static int fill_pages(void) {
    struct Suny *suny = SunyNew();
    RUN(suny, "kept = null");
    size_t before = measured_peak();
    RUN(suny, "loop 1000000 times do kept = [kept, 1] end");
    CHECK(measured_peak() - before < SunyMemoryUsed(suny) / 4 * 5);
    SunyFree(suny);
    return 0;
}

static int child(int seed) {
    return seed ? try_mix(seed) : fill_pages();
}

static void *try_mixes(void *unused) {
    CHECK(is_under_valgrind() || status_of_child(child, 0) == 0);
    int seeds = getenv("SUNY_SEEDS") ? atoi(getenv("SUNY_SEEDS")) : measured_peak() ? 24 : 2;
    for (int seed = 1; seed <= seeds; seed++) {
        /* A process for each mix, as the peak only ever rises. */
        int status = status_of_child(child, seed);
        if (status) fprintf(stderr, "in the mix of seed %d\n", seed);
        CHECK(status == 0);
    }
    return unused;
}

/* The mixes run under limits too small for the native tier. This keeps nothing, so it leaves no room to reuse. */
static void compile_a_loop(void) {
    struct Suny *suny = SunyNew();
    RUN(suny, "loop 1000000 times do kept = [null, 1] end");
    SunyFree(suny);
}

/* QEMU keeps the code that it has translated in this process, so that is done first, for the children to inherit. */
static void *warm_up_and_try_mixes(void *unused) {
    is_warming_up = 1;
    for (int seed = 1; seed <= 12; seed++) try_mix(seed);
    compile_a_loop();
    is_warming_up = 0;
    return try_mixes(unused);
}

int main(int count, char **arguments) {
    pthread_t thread;
    if (count > 1) return child(atoi(arguments[1]));
    if (getenv("SUNY_TEST_EMULATOR")) {
        /* QEMU takes nothing back from the main thread's malloc, which shrinks by brk. */
        CHECK(pthread_create(&thread, NULL, warm_up_and_try_mixes, NULL) == 0 && pthread_join(thread, NULL) == 0);
    } else {
        try_mixes(NULL);
    }
    check_failing_for_ever();
    return 0;
}
