/* How long compiling holds a host up: the longest frame, with the native tier and without it.
 *
 *     pauses GAME SCRIPT...
 *
 * A frame of the game is a call of its `update`. Any other script runs as a task, for a budget of steps in each frame.
 * The system may interrupt any frame, so the median of several runs counts. */
#include <Suny/Suny.h>

#include <string.h>

#include "timing.h"

enum { RUNS = 5, GAME_FRAMES = 500000, BUDGET = 20000 };

static struct Suny *suny;
static int is_over;

static struct Sobj *draw(struct Sframe *frame) {
    (void)frame;
    return NULL;
}

static void discard(void *context, const char *text, size_t size) {
    (void)context, (void)text, (void)size;
}

static void update(void) {
    static int frames;
    Sframe_push_number(suny->frame, 1.0 / 60);
    require(SunyCallGlobal(suny, "update", 1) == SUNY_OK && Sframe_true_pop(suny->frame), "a frame");
    is_over = ++frames % GAME_FRAMES == 0;
}

static struct Sobj *task;

static void resume(void) {
    int status = SunyResume(suny, task, NULL, BUDGET);
    require(status == SUNY_OK || status == SUNY_PAUSED, SunyLastError(suny));
    is_over = status == SUNY_OK;
}

/* Loads a script without its last statement, `main(N)`, and makes a task of that. */
static void start_task(const char *path) {
    static char source[1 << 16];
    FILE *file = fopen(path, "r");
    require(file != NULL, path);
    source[fread(source, 1, sizeof source - 1, file)] = 0;
    fclose(file);
    char *call = strstr(source, "\nmain(N)");
    require(call != NULL, "the script's last line");
    *call = 0;
    require(SunyEval(suny, source, path) == SUNY_OK && SunyEval(suny, "running = task(|| main(N))", "task") == SUNY_OK, path);
    task = SunyGetGlobal(suny, "running");
}

static int by_size(const void *one, const void *other) {
    return (*(const double *)one > *(const double *)other) - (*(const double *)one < *(const double *)other);
}

static double longest_frame(const char *path, int is_game, int compiles) {
    double longest[RUNS] = {0};
    for (int run = 0; run < RUNS; run++) {
        suny = SunyNew();
        SunySetJit(suny, compiles);
        SunySetOutput(suny, discard, NULL);
        SunyRegister(suny, "draw", draw, NULL);
        if (is_game) require(SunyEvalFile(suny, path) == SUNY_OK, path);
        else start_task(path);
        for (is_over = 0; !is_over;) longest[run] = fmax(longest[run], seconds_of(is_game ? update : resume));
        SunyFree(suny);
    }
    qsort(longest, RUNS, sizeof *longest, by_size);
    return longest[RUNS / 2];
}

int main(int argc, char **argv) {
    print_heading("the longest frame, in microseconds", "compiling", "interpreted");
    for (int index = 1; index < argc; index++) {
        print_row(argv[index], longest_frame(argv[index], index == 1, 1) * 1e6, longest_frame(argv[index], index == 1, 0) * 1e6);
    }
    return 0;
}
