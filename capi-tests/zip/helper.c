/* A DLL that an extension needs, and that uses the runtime too. */
#include <Suny/Suny.h>

SUNY_API void complain(void) {
    __ERROR("the helper complains");
}

#ifdef WITH_AN_INSTANCE
__attribute__((constructor)) static void make_an_instance(void) {
    SunyNew();
}
#endif
