/* SunyDebug and its socket. tests/suite/tools has what a debugger can do. */
#include "../harness.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

static const struct sockaddr_un ADDRESS = {.sun_family = AF_UNIX, .sun_path = "debugger.socket"};
static const char *const PATH = ADDRESS.sun_path;

static void ask(int client, const char *command) {
    char body[100], reply[2000] = "";
    size_t length = 0;
    dprintf(client, "Content-Length: %d\r\n\r\n", sprintf(body, "{\"seq\": 1, \"command\": \"%s\"}", command));
    dprintf(client, "%s", body);
    while (!strstr(reply, "\"response\"}") && read(client, reply + length, 1) == 1) length++;
    CHECK_HOLDS(reply, "\"success\":true");
}

static int attach(void) {
    int client = socket(AF_UNIX, SOCK_STREAM, 0);
    CHECK(connect(client, (const struct sockaddr *)&ADDRESS, sizeof ADDRESS) == 0);
    ask(client, "attach");
    ask(client, "configurationDone");
    return client;
}

static void discard(void *context, const char *text, size_t size) {
    (void)text;
    *(size_t *)context += size;
}

static void check_paths(struct Suny *host) {
    char long_path[300] = "";
    struct stat found;
    int stale = socket(AF_UNIX, SOCK_STREAM, 0);

    CHECK(SunyDebug(NULL, PATH, 0) != SUNY_OK && SunyDebug(host, "", 0) != SUNY_OK);
    CHECK(SunyDebug(host, memset(long_path, 'x', 299), 0) != SUNY_OK && strstr(SunyLastError(host), "bytes"));
    fclose(fopen(PATH, "w"));
    CHECK(SunyDebug(host, PATH, 0) != SUNY_OK && strstr(SunyLastError(host), "a file of that name"));
    CHECK(remove(PATH) == 0);

    CHECK(bind(stale, (const struct sockaddr *)&ADDRESS, sizeof ADDRESS) == 0 && close(stale) == 0);
    umask(0);
    CHECK(SunyDebug(host, PATH, 1) == SUNY_OK && stat(PATH, &found) == 0 && (found.st_mode & 0777) == 0600);
    CHECK(SunyDebug(host, NULL, 0) == SUNY_OK && stat(PATH, &found) != 0);
    CHECK(SunyEval(host, "x = 1", "no wait") == SUNY_OK);
}

/* Writing to it must raise no SIGPIPE. */
static void check_a_client_that_stops_reading(struct Suny *host) {
    size_t printed = 0;
    int client;
    SunySetOutput(host, discard, &printed);
    CHECK(SunyDebug(host, PATH, 1) == SUNY_OK);
    client = attach();
    shutdown(client, SHUT_RD);
    CHECK(SunyEval(host, "loop 100 times do print(1) end", "printing") == SUNY_OK && printed == 200);
    close(client);
    SunySetOutput(host, NULL, NULL);
}

static void check_fork(struct Suny *host) {
    int status;
    CHECK(SunyDebug(host, PATH, 1) == SUNY_OK);
    if (fork() == 0) {
        CHECK(SunyEval(host, "x = 1", "child") == SUNY_OK);
        SunyFree(host);
        execlp("true", "true", (char *)NULL);
    }
    CHECK(wait(&status) > 0 && status == 0);
    close(attach());
}

int main(void) {
    struct Suny *host = SunyNew();
    remove(PATH);
    check_paths(host);
    check_a_client_that_stops_reading(host);
    check_fork(host);
    SunyFree(host);
    CHECK(access(PATH, F_OK) != 0);
    return 0;
}
