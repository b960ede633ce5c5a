/* The command on a console whose code page is not UTF-8: what it shows, what is typed, and Ctrl-C. */
#include "../harness.h"

#include <wchar.h>

static HANDLE keyboard, screen;

static PROCESS_INFORMATION start(wchar_t *line, HANDLE input, HANDLE output, DWORD flags) {
    STARTUPINFOW streams = {.cb = sizeof streams, .dwFlags = STARTF_USESTDHANDLES, .hStdInput = input};
    streams.hStdOutput = streams.hStdError = output;
    PROCESS_INFORMATION started;
    CHECK(CreateProcessW(NULL, line, NULL, NULL, TRUE, flags, NULL, NULL, &streams, &started));
    return started;
}

static HANDLE start_suny(const wchar_t *arguments, HANDLE input) {
    wchar_t line[512] = L"..\\release\\suny.exe ";
    DWORD count;
    FillConsoleOutputCharacterW(screen, L' ', 4000, (COORD){0, 0}, &count);
    SetConsoleCursorPosition(screen, (COORD){0, 0});
    return start(wcscat(line, arguments), input, screen, 0).hProcess;
}

static DWORD status_of(HANDLE process) {
    DWORD status;
    int has_ended = WaitForSingleObject(process, 120000) == WAIT_OBJECT_0;
    GetExitCodeProcess(process, &status);
    TerminateProcess(process, 1);
    CHECK(has_ended);
    return status;
}

static void await_text(HANDLE process, const wchar_t *wanted) {
    static wchar_t shown[4001];
    char readable[2][12001];
    for (int tries = 0; tries < 2000; tries++, Sleep(10)) {
        DWORD count = 0;
        ReadConsoleOutputCharacterW(screen, shown, 4000, (COORD){0, 0}, &count);
        shown[count] = 0;
        if (wcsstr(shown, wanted)) return;
    }
    TerminateProcess(process, 1);
    WideCharToMultiByte(CP_UTF8, 0, shown, -1, readable[0], sizeof *readable, NULL, NULL);
    WideCharToMultiByte(CP_UTF8, 0, wanted, -1, readable[1], sizeof *readable, NULL, NULL);
    CHECK_HOLDS(readable[0], readable[1]);
}

static void type(const wchar_t *text) {
    for (DWORD count; *text; text++) {
        KEY_EVENT_RECORD press = {TRUE, 1, *text == '\r' ? VK_RETURN : 0, 0, {*text}, 0};
        INPUT_RECORD key = {.EventType = KEY_EVENT, .Event.KeyEvent = press};
        CHECK(WriteConsoleInputW(keyboard, &key, 1, &count));
    }
}

static void text_passes_whole(void) {
    HANDLE suny = start_suny(L"-e \"puts('été Ω', '\\xD0') puts('\\x96', '\\xFF!\\n') "
                             L"x = read('? ') print(upper(x), size(x)) ñ\"", keyboard);
    await_text(suny, L"été Ω Ж \uFFFD!");
    type(L"abΩ\r");
    await_text(suny, L"ñ is not defined");
    await_text(suny, L" 4 ");
    CHECK(status_of(suny) == 1 && GetConsoleOutputCP() == 437);
}

static void ctrl_c_stops(const wchar_t *arguments, HANDLE input) {
    HANDLE suny = start_suny(arguments, input);
    await_text(suny, L"started");
    /* Time to get from the print to the read. */
    Sleep(300);
    CHECK(GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0));
    await_text(suny, L"interrupted");
    CHECK(status_of(suny) == 130);
}

static void the_prompt_goes_on_after_ctrl_c(void) {
    HANDLE suny = start_suny(L"", keyboard);
    await_text(suny, L">>");
    type(L"print('sta' + 'rted') loop do end\r");
    await_text(suny, L"started");
    CHECK(GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0));
    await_text(suny, L"interrupted");
    type(L"'Ж' * 3\r");
    await_text(suny, L"ЖЖЖ");
    type(L"exit(5)\r");
    CHECK(status_of(suny) == 5);
}

static BOOL WINAPI survive(DWORD event) {
    return event == CTRL_C_EVENT;
}

static int in_own_console(void) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    DWORD access = GENERIC_READ | GENERIC_WRITE, sharing = FILE_SHARE_READ | FILE_SHARE_WRITE;
    HANDLE silent_pipe, its_writer;
    keyboard = CreateFileA("CONIN$", access, sharing, &inherited, OPEN_EXISTING, 0, NULL);
    screen = CreateFileA("CONOUT$", access, sharing, &inherited, OPEN_EXISTING, 0, NULL);
    CHECK(SetConsoleCP(437) && SetConsoleOutputCP(437) && CreatePipe(&silent_pipe, &its_writer, &inherited, 0));
    CHECK(SetConsoleCtrlHandler(NULL, FALSE) && SetConsoleCtrlHandler(survive, TRUE));
    SetEnvironmentVariableA("SUNY_HISTORY", "history.txt");
    SetEnvironmentVariableA("TERM", NULL);
    SetEnvironmentVariableA("NO_COLOR", "1");

    text_passes_whole();
    the_prompt_goes_on_after_ctrl_c();
    ctrl_c_stops(L"-e \"print('started') loop do end\"", keyboard);
    ctrl_c_stops(L"-e \"print('started') read()\"", keyboard);
    ctrl_c_stops(L"-e \"print('started') read()\"", silent_pipe);
    return 0;
}

/* Ctrl-C reaches every process of a console, so the test gets one of its own. */
int main(int count, char **arguments) {
    wchar_t line[MAX_PATH + 16] = L"\"";
    (void)arguments;
    if (count > 1) return in_own_console();
    GetModuleFileNameW(NULL, line + 1, MAX_PATH);
    wcscat(line, L"\" inside");
    return (int)status_of(start(line, NULL, GetStdHandle(STD_ERROR_HANDLE), CREATE_NO_WINDOW).hProcess);
}
