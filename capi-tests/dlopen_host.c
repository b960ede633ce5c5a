/* A host that opens the library privately, and is not linked with libm. Extensions must work all the same. */
#include "portable.h"

int main(int argc, char **argv) {
    void *library = argc == 2 ? open_privately(argv[1]) : NULL;
    if (!library) return 2;
    void *(*create)(void) = find_in(library, "SunyNew");
    int (*evaluate)(void *, const char *, const char *) = find_in(library, "SunyEval");
    const char *(*last_error)(void *) = find_in(library, "SunyLastError");
    void (*destroy)(void *) = find_in(library, "SunyFree");

    void *suny = create();
    int status = evaluate(suny, "import 'first' assert(root(49) == 7 and load('first', 'half', [3]) == 1.5)", "test");
    fputs(last_error(suny), stderr);
    destroy(suny);
    return status;
}
