/* Runs each NAME.suny of a folder beside its peers, in turns, and gives ratios of the median CPU times and
 * peak memory. A peer with "lua" in its name runs NAME.lua. All must print the same.
 *
 * It is in C because a child's peak memory is never reported below its parent's. */
#include <glob.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MAX_COMMANDS = 8, MAX_RUNS = 99, MAX_OUTPUT = 4096, MAX_PATH = 4096 };

struct Series {
    double seconds[MAX_RUNS], memory[MAX_RUNS];
    char output[MAX_OUTPUT];
};

static void die(const char *problem, const char *subject) {
    fprintf(stderr, "compare: %s: %s\n", subject, problem);
    exit(1);
}

/* A command is a program, and at most one option that starts with a dash. */
static void become(const char *command, const char *stem) {
    char script[MAX_PATH + 8], *program = strdup(command), *option = strstr(program, " -");
    if (option) *option++ = 0;
    const char *name = strrchr(program, '/');
    snprintf(script, sizeof script, "%s.%s", stem, strstr(name ? name : program, "lua") ? "lua" : "suny");
    execlp(program, program, option ? option : script, option ? script : NULL, (char *)NULL);
    die("cannot be started", program);
}

static void measure(const char *command, const char *stem, struct Series *series, int run) {
    FILE *output = tmpfile();
    if (!output) die("no temporary file", stem);
    fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        dup2(fileno(output), STDOUT_FILENO);
        become(command, stem);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0 || status != 0) die("a run has failed", stem);
    series->seconds[run] =
        usage.ru_utime.tv_sec + usage.ru_stime.tv_sec + (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
    series->memory[run] = usage.ru_maxrss;
    rewind(output);
    series->output[fread(series->output, 1, MAX_OUTPUT - 1, output)] = 0;
    fclose(output);
}

static int by_size(const void *left, const void *right) {
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

static double median(double *values, int count) {
    qsort(values, count, sizeof *values, by_size);
    return values[count / 2];
}

int main(int argc, char **argv) {
    int runs = argc > 1 ? atoi(argv[1]) : 0, count = argc - 3;
    if (runs < 1 || runs > MAX_RUNS || count < 2 || count > MAX_COMMANDS) {
        die("compare RUNS FOLDER SUNY PEER...", "usage");
    }
    char **commands = argv + 3, stem[MAX_PATH];
    glob_t scripts;
    snprintf(stem, sizeof stem, "%s/*.suny", argv[2]);
    if (glob(stem, 0, NULL, &scripts) != 0) die("holds no script", argv[2]);

    printf("%-16s%9s", "", "seconds");
    for (int peer = 1; peer < count; peer++) printf("  %14s", commands[peer]);
    printf("  memory beside %s\n", commands[1]);

    /* Column 0 is memory. */
    double log_sums[MAX_COMMANDS] = {0};
    for (size_t index = 0; index < scripts.gl_pathc; index++) {
        static struct Series all[MAX_COMMANDS];
        const char *path = scripts.gl_pathv[index];
        snprintf(stem, sizeof stem, "%.*s", (int)(strlen(path) - strlen(".suny")), path);
        for (int run = 0; run < runs; run++) {
            for (int command = 0; command < count; command++) {
                measure(commands[command], stem, &all[command], run);
                if (strcmp(all[command].output, all[0].output) != 0) die("the outputs differ", stem);
            }
        }
        double seconds = median(all[0].seconds, runs);
        printf("%-16s%9.3f", strrchr(stem, '/') + 1, seconds);
        for (int peer = 1; peer < count; peer++) {
            double ratio = seconds / median(all[peer].seconds, runs);
            log_sums[peer] += log(ratio);
            printf("  %14.2f", ratio);
        }
        double memory = median(all[0].memory, runs) / median(all[1].memory, runs);
        log_sums[0] += log(memory);
        printf("  %6.2f\n", memory);
    }
    printf("%-25s", "geometric mean");
    for (int peer = 1; peer < count; peer++) printf("  %14.3f", exp(log_sums[peer] / scripts.gl_pathc));
    printf("  %6.2f\n", exp(log_sums[0] / scripts.gl_pathc));
    globfree(&scripts);
    return 0;
}
