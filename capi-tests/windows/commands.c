/* Starting other programs on Windows, and naming files. With arguments, this program is the one that is started. */
#include "../harness.h"

static int show_arguments(void) {
    wchar_t **arguments, **environment;
    int count, startup = 0;
    extern int __wgetmainargs(int *, wchar_t ***, wchar_t ***, int, int *);
    __wgetmainargs(&count, &arguments, &environment, 0, &startup);
    _setmode(1, O_BINARY);
    for (int index = 2; index < count; index++) {
        char text[256];
        WideCharToMultiByte(CP_UTF8, 0, arguments[index], -1, text, sizeof text, NULL, NULL);
        printf("<%s>", text);
    }
    return count;
}

static void arguments_stay_text(struct Suny *suny) {
    RUN(suny, "for word in ['', 'two words', 'été 世界', '*', '*.exe', '?', '%PATH%', 'a&b|c>d', '^', '~',\n"
              "             '\"', 'a\"b*', '\\\\', 'a b\\\\', '*\\\\', '\\\\\"*', 'one\\ntwo', \"'\", '{a,b}'] do\n"
              "    let shown = os.run([program, 'show', word, 'end'])['stdout']\n"
              "    assert(shown == '<' + word + '><end>', shown)\n"
              "end");
    /* Many programs expand a wildcard that is not in quotes. */
    RUN(suny, "assert(os.run([program, 'line', 'plain', '*.c'])['stdout'].ends_with(' line plain \"*.c\"'))");
}

static void a_batch_file_gets_no_commands(struct Suny *suny) {
    write_file("quiet.bat", "@exit 4\n");
    remove("injected.txt");
    RUN(suny, "for word in ['*&echo>injected.txt', '*\"&echo>injected.txt&\"'] do\n"
              "    assert(os.run(['./quiet.bat', word])['status'] == 4)\n"
              "end");
    CHECK(access("injected.txt", F_OK) != 0);
    CHECK_FAILS(suny, "os.run(['./quiet.bat', '*\\necho'])", SUNY_RUNTIME_ERROR, "cannot run './quiet.bat'");
}

static void the_shell_gets_the_line_as_typed(struct Suny *suny, const char *program) {
    copy_file(program, "with space.exe");
    RUN(suny, "line = '\"with space.exe\" show \"a b\" > shown.txt'\n"
              "for typed in [line, '\"' + line + '\"'] do\n"
              "    assert(system(typed) == 3 and fs.read('shown.txt') == '<a b>')\n"
              "    fs.remove('shown.txt')\n"
              "end");
}

static void a_path_is_utf8_or_in_the_code_page(struct Suny *suny) {
    char in_code_page[32];
    BOOL is_lossy = FALSE;
    RUN(suny, "fs.write('déjà vu.suny', 'seen += 1') seen = 0 assert('déjà vu.suny' in fs.list('.'))");
    CHECK(_waccess(L"déjà vu.suny", F_OK) == 0 && SunyEvalFile(suny, "déjà vu.suny") == SUNY_OK);
    int size = WideCharToMultiByte(CP_ACP, WC_NO_BEST_FIT_CHARS, L"déjà vu.suny", -1, in_code_page, 32, NULL, &is_lossy);
    if (!size || is_lossy) {
        SKIP(a_path_is_utf8_or_in_the_code_page, "the code page is UTF-8, or has no such letters");
        return;
    }
    CHECK(SunyEvalFile(suny, in_code_page) == SUNY_OK);
    RUN(suny, "assert(seen == 2)");
}

/* Starts a process that outlives its parent, and has that one's id in a file. */
static int leave_an_orphan(const char *program) {
    char id[16];
    snprintf(id, sizeof id, "%lu", GetProcessId((HANDLE)_spawnl(_P_NOWAIT, program, "child", "sleep", NULL)));
    write_file("orphan.tmp", id);
    return rename("orphan.tmp", "orphan.txt");
}

static HANDLE orphan;

static DWORD WINAPI interrupt_once_started(void *suny) {
    FILE *file;
    unsigned long id = 0;
    while (!(file = fopen("orphan.txt", "r"))) Sleep(10);
    CHECK(fscanf(file, "%lu", &id) == 1 && fclose(file) == 0);
    orphan = OpenProcess(SYNCHRONIZE, FALSE, id);
    SunyInterrupt(suny);
    return 0;
}

static void an_interrupted_command_ends_whole(struct Suny *suny, const char *source) {
    remove("orphan.txt");
    CloseHandle(CreateThread(NULL, 0, interrupt_once_started, suny, 0, NULL));
    CHECK_FAILS(suny, source, SUNY_INTERRUPTED, "interrupted");
    CHECK(orphan && WaitForSingleObject(orphan, 20000) == WAIT_OBJECT_0);
    CloseHandle(orphan);
}

int main(int count, char **arguments) {
    char program[MAX_PATH];
    GetModuleFileNameA(NULL, program, sizeof program);
    if (count > 1 && same_string(arguments[1], "show")) return show_arguments();
    if (count > 1 && same_string(arguments[1], "line")) return fputs(GetCommandLineA(), stdout);
    if (count > 1 && same_string(arguments[1], "orphan")) return leave_an_orphan(program);
    if (count > 1 && same_string(arguments[1], "parent")) _spawnl(_P_WAIT, program, "child", "orphan", NULL);
    if (count > 1) return (int)SleepEx(60000, FALSE);

    struct Suny *suny = SunyNew();
    SunySetGlobal(suny, "program", text_object(program));
    RUN(suny, "import fs import os");
    arguments_stay_text(suny);
    a_batch_file_gets_no_commands(suny);
    the_shell_gets_the_line_as_typed(suny, program);
    a_path_is_utf8_or_in_the_code_page(suny);
    an_interrupted_command_ends_whole(suny, "os.run([program, 'parent'])");
    an_interrupted_command_ends_whole(suny, "system('\"' + program + '\" parent')");
    SunyFree(suny);
    return 0;
}
