/* The C interface of libSuny. Generated from the library's source by `make header`; do not edit.
 *
 * Pointers. Each one that you pass is NULL or valid. NULL, or an object of the wrong type, is a reported
 * error. An instance and its objects are used by one thread at a time.
 *
 * Ownership. A new object has `ref` 0, and is yours until you push, store, return or free it. A "borrowed"
 * one stays as long as what it came from; to keep it longer, retain it with _SUNYINCREF, and later release
 * it with _SUNYDECREF and MOVETOGC.
 *
 * Failures. The functions from SunyFree on give a status and record a report. Any other function that fails
 * inside a native or a hook raises a script error and does not return. Outside one, it prints the error,
 * records it for SunyLastError, and gives a harmless value: non-zero, the frame, NULL, a null object, or a
 * slot that holds one. An `int` result with no stated meaning is 0 on success.
 *
 * Unwinding. An error that is raised inside a native or a hook, by SunyRaise, __ERROR or a function that fails,
 * unwinds through your code. That code needs unwind tables, or the process aborts. Compilers make them by
 * default: do not pass -fno-asynchronous-unwind-tables or -fno-unwind-tables, or strip .eh_frame.
 */
#ifndef SUNY_H
#define SUNY_H

/* Some hosts include this file inside extern "C", where C++'s own headers must not be. */
#ifdef __cplusplus
extern "C++" {
#endif
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#if !defined(_WIN32) || defined(__MINGW32__)
#include <sys/stat.h>
#include <unistd.h>
#endif
#ifndef _WIN32
#include <dlfcn.h>
#endif
/* Code for CSuny counts on this one. Define SUNY_NO_WINDOWS_H if its names clash with yours. */
#if defined(__MINGW32__) && !defined(SUNY_NO_WINDOWS_H)
#include <windows.h>
/* These mean nothing since 16-bit Windows, and would swallow a variable's name. */
#undef far
#undef near
#undef FAR
#undef NEAR
#define FAR
#define NEAR
#endif
#ifdef __cplusplus
}
#endif

#ifdef _WIN32
#define SUNY_API __declspec(dllexport)
#define SUNY_LOCAL
#else
#define SUNY_API __attribute__((visibility("default")))
#define SUNY_LOCAL __attribute__((visibility("hidden")))
#endif

#ifdef __GNUC__
#define SUNY_NORETURN __attribute__((__noreturn__))
#else
#define SUNY_NORETURN
#endif

/* The version of the language and of CSuny's interface. SunyVersion gives the library's. */
#define SUNY_VERSION "1.1"

typedef double Number_t;
typedef uint64_t hash_t;
typedef unsigned char byte_t;
typedef int address_t;
typedef void *SUNY_MODULE;
typedef void *SUNY_FUNCTION;

struct Sframe;
struct Sobj;
struct Stable;
