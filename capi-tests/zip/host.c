/* Runs a script, and frees a block of the runtime's. */
#define SUNY_NO_WINDOWS_H
#include <Suny/Suny.h>

/* windows.h has a function of this name. */
typedef struct {
    int width, height;
} Rectangle;

int main(int count, char **arguments) {
    /* Even one that is opened first does not choose the C runtime of a host. */
    SUNY_OPEN_LIB("./for_ucrt.dll");
    struct Suny *suny = SunyNew();
    char *path = Sstring("%s", arguments[count - 1]);
    enum SunyStatus status = SunyEvalFile(suny, path);
    fputs(SunyLastError(suny), stderr);
    free(path);
    SunyFree(suny);
    return status != SUNY_OK;
}
