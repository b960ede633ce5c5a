/* What the tests and cases need of the system, on each that they run on. */
#ifndef PORTABLE_H
#define PORTABLE_H

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef _WIN32
#include <fcntl.h>
#include <windows.h>

#include <psapi.h>
#define LIBRARY_SUFFIX ".dll"
#define SUNY_LIBRARY "Suny.dll"
#define make_folder(path) mkdir(path)
#define open_pipe(ends) _pipe(ends, 4096, O_BINARY)
#define open_privately(path) ((void *)LoadLibraryA(path))
#define find_in(library, name) ((void *)GetProcAddress((HMODULE)(library), name))
#else
#include <dlfcn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#ifdef __APPLE__
#define LIBRARY_SUFFIX ".dylib"
#else
#define LIBRARY_SUFFIX ".so"
#endif
#define SUNY_LIBRARY "libSuny" LIBRARY_SUFFIX
#define make_folder(path) mkdir(path, 0700)
#define open_pipe(ends) pipe(ends)
#define open_privately(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#define find_in(library, name) dlsym(library, name)
#endif

/* Names a test that cannot apply here, and why. */
#define SKIP(test, reason) puts("skipped " #test ": " reason)

/* The most memory that this program has had. */
static inline size_t peak_bytes(void) {
    size_t bytes = 0;
#if defined(_WIN32)
    PROCESS_MEMORY_COUNTERS counters;
    if (GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters)) bytes = counters.PeakWorkingSetSize;
#elif defined(__APPLE__)
    struct rusage usage;
    if (getrusage(RUSAGE_SELF, &usage) == 0) bytes = (size_t)usage.ru_maxrss;
#else
    /* The figure of getrusage may be that of the program that started this one. */
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status)) sscanf(line, "VmHWM: %zu", &bytes);
    if (status) fclose(status);
    bytes <<= 10;
#endif
    if (!bytes) abort();
    return bytes;
}

/* Runs `child(number)` in a process of its own, and gives its status. Without fork, the program starts again with the
 * number as its argument, so its `main` must pass that on. */
static inline int status_of_child(int (*child)(int), int number) {
    fflush(NULL);
#ifdef _WIN32
    char program[MAX_PATH], argument[16];
    (void)child;
    GetModuleFileNameA(NULL, program, sizeof program);
    snprintf(argument, sizeof argument, "%d", number);
    return (int)_spawnl(_P_WAIT, program, "child", argument, NULL);
#else
    int status;
    pid_t process = fork();
    if (process == 0) exit(child(number));
    return waitpid(process, &status, 0) == process && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
#endif
}

#endif
