/* Machine code is never writable, and scripts run as well where the system gives no executable memory. */
#define _GNU_SOURCE
#include "../harness.h"

#ifdef __linux__
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

enum { NO_FILTERS = 77 };

static const char *const HOT = "function sum(n) do let t = 0 for i in range(n) do t += i end return t end\n"
                               "loop 5 times do assert(sum(100) == 4950) end";

/* How many mappings of no file are executable, and are or are not writable. */
static int executable_mappings(char writable) {
    char line[512], access[8];
    unsigned long file;
    int count = 0;
    FILE *maps = fopen("/proc/self/maps", "r");
    CHECK(maps);
    while (fgets(line, sizeof line, maps)) {
        if (sscanf(line, "%*s %7s %*s %*s %lu", access, &file) != 2) continue;
        count += file == 0 && access[1] == writable && access[2] == 'x';
    }
    fclose(maps);
    return count;
}

/* Whether running a hot script maps any code. All of that goes with the instance. */
static int maps_code(int is_on) {
    int before = executable_mappings('-'), writable = executable_mappings('w');
    struct Suny *suny = SunyNew();
    SunySetJit(suny, is_on);
    RUN(suny, HOT);
    int has_code = executable_mappings('-') > before;
    CHECK(executable_mappings('w') == writable);
    SunyFree(suny);
    CHECK(executable_mappings('-') == before);
    return has_code;
}

static int without_executable_memory(int unused) {
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    (void)unused;
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) return NO_FILTERS;
    capture();
    CHECK(!maps_code(1));
    CHECK_TEXT(captured(), "");
    return 0;
}

int main(void) {
    setenv("SUNY_JIT", "eager", 1);
    if (is_under_valgrind()) {
        SKIP(machine_code, "valgrind has mappings of its own");
        return 0;
    }
    CHECK(!maps_code(0));
#ifndef WITHOUT_JIT
    CHECK(maps_code(1));
#endif
    int status = status_of_child(without_executable_memory, 0);
    if (status == NO_FILTERS) SKIP(without_executable_memory, "the system has no filters for its calls");
    CHECK(status == 0 || status == NO_FILTERS);
    return 0;
}
#else
int main(void) {
    SKIP(machine_code, "only Linux lists a process's mappings in a file");
    return 0;
}
#endif
