// A host that assembles the frame itself and drives the lexer, parser and compiler.
#include <Suny/Suny.h>

// Kept reachable: nothing frees a compiler or a table, CSuny's Sast_free crashes,
// and nothing says who frees the lexer's file.
static struct ScompilerUnit *compiler;
static struct Stable *table;
static struct SZIO *source;
static struct Sast *trees[2];

static struct Sobj *half(struct Sframe *frame) { return Svalue(ValueOf(Sframe_true_pop(frame)) / 2); }

static struct Scode *compile(struct Slexer *lexer, struct Sast **tree) {
    struct Sparser *parser = Sparser_init(lexer);
    *tree = Sparser_parse_program(parser);
    struct Scode *code = Scompiler_compile_ast_program(compiler, *tree, table);
    Sparser_free(parser);
    return code;
}

int main(void) {
    struct Sframe *frame = Sframe_new();
    compiler = ScompilerUnit_new();
    table = Stable_new();
    compiler->frame = frame;
    frame->compiler = compiler;
    Sframe_initialize_gc(frame);
    SunyInstallLibrary(frame, compiler, table);
    Sinitialize_c_api_func(frame, table, 20, 1, "half", half);
    Ssymbol_add(table, "result", 70);

    source = Sbuff_read_file("by_hand.suny");
    printf("%s has its size: %d\n", source->file, source->size == (int)strlen(source->buffer));
    struct Slexer *lexer = Slexer_init(source->buffer);
    lexer->file = source;
    struct Scode *first = compile(lexer, &trees[0]);
    puts("compiled");
    frame = Svm_run_program(Sframe_init(frame, first));
    printf("result %g\n", ValueOf(Sframe_load_global_value(frame, 70)));

    // A second program, with no file, sees the globals of the first.
    printf("environment %d\n", SinitializeEnvironment(frame, compiler, table));
    printf("linked %d\n", frame->table == table && frame->compiler == compiler && compiler->frame == frame);
    struct Scode *second = compile(Slexer_init("result = quarter(result)\nprint(result)\n"), &trees[1]);
    Svm_run_program(Sframe_init(frame, second));
    Svm_run_program(Sframe_init(frame, second));

    printf("frame freed %d\n", Sframe_free(frame));
    printf("code freed %d\n", Scode_free(first) | Scode_free(second));
    return 0;
}
