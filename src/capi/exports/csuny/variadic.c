/* Stable Rust cannot define a variadic function, so these two are C. variadic.rs exports them. */

/* MinGW's own vsnprintf is the same with every C runtime. */
#define __USE_MINGW_ANSI_STDIO 1
#include <stdarg.h>
#include <stdio.h>

void SunyRaise(const char *message);
void *Smem_RawMalloc(size_t size);

char *suny_format_string(const char *format, ...) {
    va_list arguments;
    if (!format) return NULL;

    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    char *text = length < 0 ? NULL : Smem_RawMalloc((size_t)length + 1);
    if (!text) return NULL;
    va_start(arguments, format);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return text;
}

void suny_format_error(const char *format, ...) {
    /* On the stack, as SunyRaise does not come back to free it. */
    char message[8192] = "";
    va_list arguments;
    va_start(arguments, format);
    if (format) vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    SunyRaise(message);
}
