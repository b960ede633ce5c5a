/* The runtime in a host's process: its signals, its forks, its floating-point traps and its C library. */
#define _GNU_SOURCE
#include "../harness.h"
#include <errno.h>
#include <fenv.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>

static struct Suny *to_interrupt;

static void on_tick(int number) {
    (void)number;
    SunyInterrupt(to_interrupt);
}

/* Without SA_RESTART. 0 stops it. */
static void tick_every(int microseconds, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler};
    sigaction(SIGALRM, &action, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, microseconds}, {0, microseconds}}, NULL);
}

static void expect_child_to_succeed(void) {
    int status = 1;
    CHECK(wait(&status) > 0 && status == 0);
}

/* Forks, with a pipe from the child's standard output to the parent, who gets the reading end. */
static FILE *fork_writer(void) {
    int ends[2];
    fflush(NULL);
    CHECK(pipe(ends) == 0);
    int is_child = fork() == 0;
    if (is_child) dup2(ends[1], 1);
    close(ends[1]);
    if (is_child) close(ends[0]);
    return is_child ? NULL : fdopen(ends[0], "r");
}

static void signals_lose_no_output(struct Suny *suny, int buffering) {
    static char buffer[1 << 15];
    FILE *output = fork_writer();
    if (!output) {
        setvbuf(stdout, buffering == _IOFBF ? buffer : NULL, buffering, sizeof buffer);
        tick_every(1000, on_tick);
        RUN(suny, "for n in range(3000) do print(n, '.' * (n % 500 == 0) * 70000 + 'x' * 40) end read('')");
        _exit(0);
    }
    int number, count = 0;
    for (; fscanf(output, "%d %*s", &number) == 1; count++) {
        CHECK(number == count);
        if (count % 500 == 0) usleep(20000);
    }
    CHECK(count == 3000);
    fclose(output);
    expect_child_to_succeed();
}

static void on_tick_once_blocked(int number) {
    if (poll(&(struct pollfd){.fd = 1, .events = POLLOUT}, 1, 0) == 0) on_tick(number);
}

static void a_blocked_print_can_be_interrupted(struct Suny *suny) {
    FILE *output = fork_writer();
    if (!output) {
        to_interrupt = suny;
        tick_every(10000, on_tick_once_blocked);
        CHECK_FAILS(suny, "print('x' * 1e6)", SUNY_INTERRUPTED, "interrupted");
        /* Valgrind flushes the streams even at _exit, with signals blocked, and would wait for ever at the full pipe.
         */
        close(1);
        _exit(0);
    }
    expect_child_to_succeed();
    fclose(output);
}

static void signals_lose_no_input(struct Suny *suny) {
    FILE *input = fork_writer();
    if (!input) {
        for (const char *next = "ab\nc"; *next; next++) CHECK(usleep(10000) == 0 && write(1, next, 1) == 1);
        _exit(0);
    }
    dup2(fileno(input), 0);
    tick_every(1000, on_tick);
    RUN(suny, "assert([read(), read(), read()] == ['ab', 'c', ''])");
    tick_every(0, on_tick);
    fclose(input);
    expect_child_to_succeed();
}

static int child_draws_the_same(struct Suny *suny, const char *preparation) {
    char drawn[2][64] = {"", ""};
    RUN(suny, preparation);
    for (int index = 0; index < 2; index++) {
        FILE *output = fork_writer();
        if (!output) {
            RUN(suny, "import random print(random.random())");
            _exit(fflush(stdout));
        }
        CHECK(fgets(drawn[index], sizeof *drawn, output));
        fclose(output);
        expect_child_to_succeed();
    }
    return same_string(drawn[0], drawn[1]);
}

static struct Sobj *start_ticking(struct Sframe *frame) {
    to_interrupt = Sframe_context(frame);
    tick_every(300000, on_tick);
    return NULL;
}

/* Each process of a command holds the pipe open, so its end shows that none is left. */
static void an_interrupted_command_ends_whole(struct Suny *suny, const char *source) {
    int ends[2];
    char byte;
    CHECK(pipe(ends) == 0);
    SunyRegister(suny, "start_ticking", start_ticking, suny);
    CHECK_FAILS(suny, source, SUNY_INTERRUPTED, "interrupted");
    tick_every(0, on_tick);
    close(ends[1]);
    alarm(20);
    CHECK(read(ends[0], &byte, 1) == 0);
    alarm(0);
    close(ends[0]);
    to_interrupt = NULL;
}

/* This program as a command, which has its host interrupted and then forks. Each mapping makes a fork take longer. */
static int fork_slowly(int mappings) {
    for (int index = 0; index < mappings; index++) {
        mmap(NULL, 1, index % 2 ? PROT_READ : PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    }
    kill(getppid(), SIGALRM);
    for (int count = 0; count < 20; count++) {
        if (fork() == 0) break;
    }
    return sleep(60);
}

/* A fork that ends between the listing of the children and the killing would leave one. The rounds vary its length. */
static void a_forking_command_ends_whole(struct Suny *suny, const char *program) {
    const char *emulator = getenv("SUNY_TEST_EMULATOR");
    SunySetGlobal(suny, "emulator", text_object(emulator ? emulator : ""));
    SunySetGlobal(suny, "program", text_object(program));
    RUN(suny, "import os let words = split(emulator) + [program]");
    for (int mappings = 200; mappings <= 6000; mappings += 200) {
        SunySetGlobal(suny, "mappings", Svalue(mappings));
        an_interrupted_command_ends_whole(suny, "start_ticking() os.run(words + [string(mappings)])");
    }
}

#ifdef __GLIBC__
static struct Sobj *enabled_traps(struct Sframe *frame) {
    Svm_call_function(frame, POP_OBJ());
    return Svalue(fegetexcept());
}

static void traps_are_the_hosts_alone(struct Suny *suny) {
    int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
    if (is_under_valgrind() || feenableexcept(traps) < 0) {
        SKIP(traps_are_the_hosts_alone, "this processor has no traps");
        return;
    }
    SunyRegister(suny, "enabled_traps", enabled_traps, NULL);
    SunySetGlobal(suny, "traps", Svalue(traps));
    RUN(suny, "import math zero = 0 function risky(n) do return string([n / zero, zero / zero, math.exp(1e9)]) end\n"
              "loop 2 times do assert(enabled_traps(partial(risky, 1)) == traps) end\n"
              "assert(risky(1) == '[inf, nan, inf]')");
    struct Sobj *risky = SunyGetGlobal(suny, "risky"), *zero = Svalue(0);
    CHECK_SHOWS(Sframe_true_pop(Svm_call_function(Sframe_push_number(suny->frame, -1), risky)), "[-inf, nan, inf]");
    /* Calls on numbers alone have a shorter way. */
    RUN(suny, "let ratio(n) = n / n");
    struct Sobj *ratio = Sframe_load_global(suny->frame, Ssymbol_load(suny->table, "ratio")->address);
    for (int i = 0; i < 3; i++) {
        CHECK_SHOWS(Sframe_true_pop(Svm_call_function(Sframe_push_number(suny->frame, 0), ratio->f_value)), "nan");
    }
    /* So have resumes. */
    RUN(suny, "t = task(function() do loop do suspend(ratio(0)) end end)");
    struct Sobj *task = SunyGetGlobal(suny, "t");
    for (int i = 0; i < 3; i++) {
        CHECK(SunyResume(suny, task, NULL, 0) == SUNY_SUSPENDED);
        CHECK_SHOWS(Sframe_true_pop(suny->frame), "nan");
    }
    struct Sobj *nan = Seval_div(zero, zero);
    CHECK(!Scompare_bigger(nan, zero) && fegetexcept() == traps);
    CHECK_NEW(nan, "nan");
    Sobj_free(zero);
    fedisableexcept(traps);
}

static void the_host_keeps_its_libm(void) {
    volatile double minus_one = -1, zero = 0;
    errno = 0;
    CHECK(isnan(sqrt(minus_one)) && errno == EDOM);
    errno = 0;
    CHECK(isnan(fmod(1, zero)) && errno == EDOM);
}
#endif

int main(int count, char **arguments) {
    if (count > 1) return fork_slowly(atoi(arguments[1]));
    CHECK(freopen("/dev/null", "r", stdin));
    struct Suny *suny = SunyNew();
#ifdef __GLIBC__
    the_host_keeps_its_libm();
    traps_are_the_hosts_alone(suny);
#endif
#ifdef __linux__
    signals_lose_no_output(suny, _IOFBF);
    signals_lose_no_output(suny, _IOLBF);
    signals_lose_no_output(suny, _IONBF);
    a_blocked_print_can_be_interrupted(suny);
#endif
    signals_lose_no_input(suny);
    CHECK(!child_draws_the_same(suny, ""));
    CHECK(!child_draws_the_same(suny, "import random random.random()"));
    CHECK(child_draws_the_same(suny, "random.seed(1)"));
    an_interrupted_command_ends_whole(suny, "start_ticking() system('sleep 60 & (sleep 60; :) | sleep 60')");
    an_interrupted_command_ends_whole(suny, "import os start_ticking() os.run(['sh', '-c', 'sleep 60 | sleep 60'])");
    a_forking_command_ends_whole(suny, arguments[0]);
    SunyFree(suny);
    return 0;
}
