/* Loading the libraries that are built from extensions/. */
#include "harness.h"

#ifdef __APPLE__
#define SUFFIX ".dylib"
#else
#define SUFFIX ".so"
#endif

int main(void) {
    struct Suny *suny = SunyNew();
    RUN(suny, "import 'first' import 'second' import 'second'");
    RUN(suny, "assert(root(81) == 9 and starts() == 1)");
    RUN(suny, "import first as library assert(library.root(4) == 2) assert(load('first.dll', 'half', [3]) == 1.5)");

    CHECK_FAILS(suny, "import 'absent'", SUNY_RUNTIME_ERROR, "module 'absent' not found");
    CHECK_FAILS(suny, "import 'no_main'", SUNY_RUNTIME_ERROR, "no_main" SUFFIX "' has no function Smain");
    CHECK_FAILS(suny, "import 'unresolved'", SUNY_RUNTIME_ERROR, "nowhere_defined");
    CHECK_FAILS(suny, "import 'failing'", SUNY_RUNTIME_ERROR, "no device");
    CHECK_FAILS(suny, "load('first', 'absent', [])", SUNY_RUNTIME_ERROR, "has no function absent");

    SUNY_MODULE library = SUNY_OPEN_LIB("./no_main" SUFFIX);
    CHECK(library && SUNY_GET_FUNCTION_FROM(library, "other") && !SUNY_GET_FUNCTION_FROM(library, "Smain"));
    SUNY_CLOSE_LIB(library);
    CHECK(SUNY_OPEN_LIB("./absent" SUFFIX) == NULL);
    SunyFree(suny);
    return 0;
}
