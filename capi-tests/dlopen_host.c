/* A host that opens the library privately, and is not linked with libm. Extensions must work all the same. */
#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char **argv) {
    void *library = argc == 2 ? dlopen(argv[1], RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!library) return 2;
    void *(*create)(void) = dlsym(library, "SunyNew");
    int (*evaluate)(void *, const char *, const char *) = dlsym(library, "SunyEval");
    const char *(*last_error)(void *) = dlsym(library, "SunyLastError");
    void (*destroy)(void *) = dlsym(library, "SunyFree");

    void *suny = create();
    int status = evaluate(suny, "import 'first' assert(root(49) == 7 and load('first', 'half', [3]) == 1.5)", "test");
    fputs(last_error(suny), stderr);
    destroy(suny);
    return status;
}
