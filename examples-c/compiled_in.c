/* A host with the extension vec2.c linked into it. It calls `Smain` itself, so scripts need no `import`. */
#include <Suny/Suny.h>

struct Sframe *Smain(struct Sframe *frame, struct Stable *table);

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: compiled_in SCRIPT\n", stderr);
        return 2;
    }
    struct Suny *suny = SunyNew();
    Smain(suny->frame, suny->table);
    suny->file = argv[1];
    int failed = SunyRunFile(suny);
    SunyFree(suny);
    return failed;
}
