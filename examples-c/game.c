/* A host that gives a script one native function, and calls the script's `update` for each frame. */
#include <Suny/Suny.h>

enum { FRAMES = 6000, FRAMES_PER_SECOND = 60 };

struct Screen {
    long sprites_drawn;
};

/* draw(name, x, y) */
static struct Sobj *draw(struct Sframe *frame) {
    struct Screen *screen = Sframe_context(frame);
    SunyCheckString(frame, 0, NULL);
    double x = SunyCheckNumber(frame, 1), y = SunyCheckNumber(frame, 2);
    if (x < 0 || y < 0) __ERROR("draw: (%g, %g) is off the screen", x, y);
    screen->sprites_drawn++;
    return NULL;
}

static int play(struct Suny *suny, const char *script) {
    struct Screen screen = {0};
    SunyRegister(suny, "draw", draw, &screen);
    if (SunyEvalFile(suny, script) != SUNY_OK) return 1;

    double bounces = 0;
    for (int frame = 0; frame < FRAMES; frame++) {
        Sframe_push_number(suny->frame, 1.0 / FRAMES_PER_SECOND);
        if (SunyCallGlobal(suny, "update", 1) != SUNY_OK) return 1;
        SunyToNumber(Sframe_true_pop(suny->frame), &bounces);
    }
    printf("%d frames, %ld sprites drawn, %g bounces\n", FRAMES, screen.sprites_drawn, bounces);
    return 0;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: game SCRIPT\n", stderr);
        return 2;
    }
    struct Suny *suny = SunyNew();
    int failed = play(suny, argv[1]);
    fputs(SunyLastError(suny), stderr);
    SunyFree(suny);
    return failed;
}
