/* What the tests share. A failed check names its line and ends the program. */
#ifndef HARNESS_H
#define HARNESS_H

#include <Suny/Suny.h>

#include "portable.h"

static FILE *capture_file;
static char capture_path[32];
static int real_streams[2];

/* Gathers what goes to standard output and standard error, until `captured`. */
static inline void capture(void) {
    fflush(NULL);
    /* The tmpfile of Windows needs the right to write to the drive's root. */
    snprintf(capture_path, sizeof capture_path, "captured-%d.txt", (int)getpid());
    capture_file = fopen(capture_path, "w+");
    for (int index = 0; index < 2; index++) {
        real_streams[index] = dup(index + 1);
        dup2(fileno(capture_file), index + 1);
    }
}

static inline const char *captured(void) {
    static char text[1 << 14];
    if (!capture_file) return "";
    fflush(NULL);
    for (int index = 0; index < 2; index++) {
        dup2(real_streams[index], index + 1);
        close(real_streams[index]);
    }
    rewind(capture_file);
    text[fread(text, 1, sizeof text - 1, capture_file)] = 0;
    fclose(capture_file);
    remove(capture_path);
    capture_file = NULL;
    return text;
}

static inline void expect(int holds, const char *file, int line, const char *wanted, const char *found) {
    if (holds) return;
    const char *printed = captured();
    fprintf(stderr, "%s%s:%d: expected %s\n%s\n", printed, file, line, wanted, found);
    exit(1);
}

static inline void expect_text(const char *found, const char *wanted, int is_whole, const char *file, int line) {
    int holds = found && (is_whole ? same_string(found, wanted) : strstr(found, wanted) != NULL);
    expect(holds, file, line, wanted, found ? found : "NULL");
}

static inline void expect_object(struct Sobj *object, const char *wanted, const char *file, int line) {
    char *text = Sio_sprintf(object);
    expect_text(text, wanted, 1, file, line);
    free(text);
}

#define CHECK(condition) expect(!!(condition), __FILE__, __LINE__, #condition, "")
#define CHECK_TEXT(found, wanted) expect_text(found, wanted, 1, __FILE__, __LINE__)
#define CHECK_HOLDS(found, part) expect_text(found, part, 0, __FILE__, __LINE__)
#define CHECK_SHOWS(object, wanted) expect_object(object, wanted, __FILE__, __LINE__)

/* As CHECK_SHOWS, and frees the object. */
#define CHECK_NEW(new_object, wanted) \
    do { \
        struct Sobj *checked = (new_object); \
        CHECK_SHOWS(checked, wanted); \
        Sobj_free(checked); \
    } while (0)

#define CHECK_PRINTS(statement, part) \
    do { \
        capture(); \
        statement; \
        CHECK_HOLDS(captured(), part); \
    } while (0)

/* Runs a script that must succeed. It may use `assert`. */
#define RUN(suny, source) \
    do { \
        int succeeded = SunyEval(suny, source, "test") == SUNY_OK; \
        expect(succeeded, __FILE__, __LINE__, "no error", SunyLastError(suny)); \
    } while (0)

#define CHECK_FAILS(suny, source, status, part) \
    do { \
        CHECK(SunyEval(suny, source, "test") == status); \
        CHECK_HOLDS(SunyErrorMessage(suny), part); \
    } while (0)

static inline int is_under_valgrind(void) {
    const char *preloaded = getenv("LD_PRELOAD");
    return preloaded && strstr(preloaded, "vgpreload");
}

static inline struct Sobj *text_object(const char *text) {
    return Sobj_make_string(text, (int)strlen(text));
}

static inline void write_file(const char *path, const char *text) {
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static inline void copy_file(const char *from, const char *to) {
    FILE *source = fopen(from, "rb"), *copy = fopen(to, "wb");
    CHECK(source && copy);
    for (int byte; (byte = getc(source)) != EOF;) putc(byte, copy);
    CHECK(fclose(source) == 0 && fclose(copy) == 0);
}

#endif
