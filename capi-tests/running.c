/* CSuny's ways to run a script. */
#include "harness.h"

static void on_an_instance(void) {
    struct Suny *suny = SunyNew();
    CHECK(SunyInstallLibrary(suny->frame, suny->compiler, suny->table) == 0);
    suny->file = "answer.suny";
    CHECK_PRINTS(CHECK(SunyRunFile(suny) == 0), "42\n");
    CHECK_PRINTS(CHECK(SframeRunString("print(answer + 1)", suny) == suny->frame), "43\n");
    suny->file = "absent.suny";
    CHECK_PRINTS(CHECK(SunyRunFile(suny) != 0), "absent.suny");
    SunyFree(suny);
}

static void alone(void) {
    CHECK_PRINTS(Sframe_free(SframeRunFile("answer.suny")), "42\n");
    CHECK_PRINTS(Sframe_free(SframeRunAloneString("print('text')")), "text\n");
    CHECK_PRINTS(Sframe_free(SframeRunAloneString("answer.suny")), "42\n");
}

static void by_the_manuals_names(void) {
    struct Suny *suny = SunyNew();
    struct Scode *code = SunyCompileFile("answer.suny");
    char path[] = "answer.suny";
    int (*run_file)(struct Suny *) = SunyRunFile;
    suny->file = path;
    CHECK_PRINTS(CHECK(run_file(suny) == 0), "42\n");
    CHECK_PRINTS(Sframe_free(SunyRunFile(path)), "42\n");
    CHECK_PRINTS(CHECK(SunyRunString("print(1)", suny) == suny->frame), "1\n");
    CHECK_PRINTS(CHECK(SunyRunByteCode(code->code, code->size, suny) == suny->frame), "42\n");
    CHECK_PRINTS(Sframe_free(SunyRunAloneString("print(2)")), "2\n");
    CHECK_PRINTS(Sframe_free(SunyRunAloneBytecode(code->code, code->size)), "42\n");
    CHECK_PRINTS(compilefile(path), "SetGlobal");
    CHECK_PRINTS(compilefileRAW(path), "SetGlobal");
    CHECK_PRINTS(CHECK(compilefile("absent.suny") != 0), "absent.suny");
    Scode_free(code);
    SunyFree(suny);
}

static void by_hand(void) {
    struct Sframe *frame = Sframe_new();
    struct ScompilerUnit *compiler = ScompilerUnit_new();
    struct Stable *table = Stable_new();
    Sframe_initialize_gc(frame);
    SinitializeEnvironment(frame, compiler, table);

    struct SZIO *file = Sbuff_read_file("answer.suny");
    struct Slexer *lexer = Slexer_init(file->buffer);
    lexer->file = file;
    struct Sparser *parser = Sparser_init(lexer);
    struct Sast *tree = Sparser_parse_program(parser);
    struct Scode *code = Scompiler_compile_ast_program(compiler, tree, table);
    CHECK(Sparser_free(parser) == 0 && Sast_free(tree) == 0);
    CHECK_PRINTS(Svm_run_program(Sframe_init(frame, code)), "42\n");
    CHECK(ValueOf(Sframe_load_global(frame, Ssymbol_load(table, "answer")->address)) == 42);
    CHECK(Scode_free(code) == 0 && Sframe_free(frame) == 0);
}

static void bytecode(void) {
    struct Scode *code = ScodeCompileFile("answer.suny");
    CHECK_PRINTS(Scode_print(code), "answer");
    CHECK_PRINTS(Scode_print_disasm(code), "answer");
    Sbuff_free(Sbuff_write_bytecode_file(code->code, code->size, "answer.bin"));
    Scode_free(code);

    struct SZIO *file = Sbuff_read_bytecode_file("answer.bin");
    struct Suny *suny = SunyNew();
    CHECK_PRINTS(Sframe_free(SframeRunAloneBytecode(file->bytecode, file->bytecode_size)), "42\n");
    CHECK_PRINTS(SframeRunByteCode(file->bytecode, file->bytecode_size, suny), "42\n");
    CHECK_PRINTS(CHECK(SunyEvalBytecode(suny, file->bytecode, file->bytecode_size) == SUNY_OK), "42\n");
    CHECK_PRINTS(CHECK(SunyEvalFile(suny, "answer.bin") == SUNY_OK), "42\n");
    CHECK_PRINTS(SframeRunByteCode(file->bytecode, file->bytecode_size - 1, suny), "truncated");
    CHECK(SunyEvalBytecode(suny, (const byte_t *)"Y\1Z", 3) == SUNY_SYNTAX_ERROR);
    CHECK_HOLDS(SunyLastError(suny), "compile the source again");
    CHECK(Sbuff_free(file) == 0);
    SunyFree(suny);
}

static void the_prompt(void) {
    write_file("typed.txt", "function f() do\nreturn 6\nend\nmissing\nf() * 7\n");
    CHECK(freopen("typed.txt", "r", stdin));
    CHECK_PRINTS(CHECK(prompt() == 0), "42\n");
}

enum Ending { EXIT_IN_A_SCRIPT, EXIT_FROM_C, ERROR_OUTSIDE_A_SCRIPT };

static void say_goodbye(void) {
    puts("goodbye");
}

static int end_by(int ending) {
    atexit(say_goodbye);
    static struct Suny *volatile exiting;
    exiting = SunyNew();
    if (ending == EXIT_IN_A_SCRIPT) SframeRunString("try do exit(7) catch do end", exiting);
    if (ending == EXIT_FROM_C) Sexit(Sframe_push_number(exiting->frame, 8));
    if (ending == ERROR_OUTSIDE_A_SCRIPT) __ERROR("no %s", "script");
    return 0;
}

int main(int count, char **arguments) {
    if (count > 1) return end_by(atoi(arguments[1]));
    write_file("answer.suny", "answer = 6 * 7\nprint(answer)\n");
    CHECK_PRINTS(CHECK(status_of_child(end_by, EXIT_IN_A_SCRIPT) == 7), "goodbye");
    CHECK_PRINTS(CHECK(status_of_child(end_by, EXIT_FROM_C) == 8), "goodbye");
    CHECK_PRINTS(CHECK(status_of_child(end_by, ERROR_OUTSIDE_A_SCRIPT) == 1), "no script\ngoodbye");
    on_an_instance();
    alone();
    by_the_manuals_names();
    by_hand();
    bytecode();
    the_prompt();
    return 0;
}
