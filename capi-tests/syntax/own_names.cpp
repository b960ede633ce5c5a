// Suny.hpp leaves the names of Suny.h to its user. This only has to compile.
#include <Suny/Suny.hpp>

enum { NONE, LIST_OBJ, SUNY_OK, CMP_EQ, prompt, true_obj, Svalue, SunyEval, MOVETOGC };
namespace Suny {}
using Sobj = int;
using Sframe = int;
using hash_t = char;
