/* A host's standard output stays in the mode that it has set, and scripts write in that. */
#include "../harness.h"

static void check_output(struct Suny *suny, int mode, const char *expected) {
    char bytes[64] = "";
    CHECK(freopen("output.txt", "w", stdout));
    _setmode(fileno(stdout), mode);
    printf("host\n");
    RUN(suny, "puts('a\\r\\nb\\n\\r\\r\\n')");
    printf("host\n");
    CHECK(freopen("NUL", "w", stdout));

    FILE *file = fopen("output.txt", "rb");
    CHECK(fread(bytes, 1, sizeof bytes - 1, file) > 0 && fclose(file) == 0);
    CHECK_TEXT(bytes, expected);
}

int main(void) {
    struct Suny *suny = SunyNew();
    check_output(suny, O_TEXT, "host\r\na\r\nb\r\n\r\r\nhost\r\n");
    check_output(suny, O_BINARY, "host\na\r\nb\n\r\r\nhost\n");
    SunyFree(suny);
    return 0;
}
