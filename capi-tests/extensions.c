/* Loading the libraries that are built from extensions/. */
#include "harness.h"

static void run_in(const char *folder, const char *source) {
    CHECK(chdir(folder) == 0);
    struct Suny *suny = SunyNew();
    RUN(suny, source);
    SunyFree(suny);
    CHECK(chdir("..") == 0);
}

/* A relative path means the file that it meant when it was given. */
static void changing_folders(void) {
    make_folder("north");
    make_folder("south");
    copy_file("first" LIBRARY_SUFFIX, "north/plugin" LIBRARY_SUFFIX);
    copy_file("second" LIBRARY_SUFFIX, "south/plugin" LIBRARY_SUFFIX);
    run_in("north", "import plugin assert(plugin.root(4) == 2)");
    run_in("south", "import plugin assert(plugin.starts() == 1)");

    struct Suny *suny = SunyNew();
    write_file("north/late.suny", "function root(n) do import plugin return plugin.root(n) end");
    CHECK(chdir("north") == 0 && SunyEvalFile(suny, "late.suny") == SUNY_OK && chdir("../south") == 0);
    RUN(suny, "assert(root(9) == 3)");
    CHECK(chdir("..") == 0);
    SunyFree(suny);
}

int main(void) {
    struct Suny *suny = SunyNew();
    RUN(suny, "import 'first' import 'second' import 'second'");
    RUN(suny, "assert(root(81) == 9 and starts() == 1)");
    RUN(suny, "import first as library assert(library.root(4) == 2) assert(load('first.dll', 'half', [3]) == 1.5)");

    CHECK_FAILS(suny, "import 'absent'", SUNY_RUNTIME_ERROR, "module 'absent' not found");
    CHECK_FAILS(suny, "import 'no_main'", SUNY_RUNTIME_ERROR, "no_main" LIBRARY_SUFFIX "' has no function Smain");
    CHECK_FAILS(suny, "import 'unresolved'", SUNY_RUNTIME_ERROR, "nowhere_defined");
    CHECK_FAILS(suny, "import 'failing'", SUNY_RUNTIME_ERROR, "no device");
    CHECK_FAILS(suny, "load('first', 'absent', [])", SUNY_RUNTIME_ERROR, "has no function absent");
    CHECK_FAILS(suny, "load('first', 'abort', [])", SUNY_RUNTIME_ERROR, "has no function abort");
    CHECK_FAILS(suny, "load('with_runtime', 'abort', [])", SUNY_RUNTIME_ERROR, "link it again");
    CHECK_FAILS(suny, "import 'with_runtime'", SUNY_RUNTIME_ERROR, "link it again");

    SUNY_MODULE library = SUNY_OPEN_LIB("./no_main" LIBRARY_SUFFIX);
    CHECK(library && SUNY_GET_FUNCTION_FROM(library, "other") && !SUNY_GET_FUNCTION_FROM(library, "Smain"));
    SUNY_CLOSE_LIB(library);
    CHECK(SUNY_OPEN_LIB("./absent" LIBRARY_SUFFIX) == NULL);
    SunyFree(suny);
    changing_folders();
    return 0;
}
