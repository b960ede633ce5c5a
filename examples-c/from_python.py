"""usage: python3 from_python.py path/to/libSuny.so

Runs a script through ctypes, and reads its result.
"""

import sys
from ctypes import CDLL, POINTER, byref, c_char_p, c_double, c_void_p


def evaluate(library_path: str, source: str, name: str) -> float:
    """Run the source, and give the number in its global of that name."""
    library = CDLL(library_path)
    library.SunyNew.restype = library.SunyGetGlobal.restype = c_void_p
    library.SunyLastError.restype = c_char_p
    library.SunyToNumber.argtypes = [c_void_p, POINTER(c_double)]

    suny, number = c_void_p(library.SunyNew()), c_double()
    try:
        if library.SunyEval(suny, source.encode(), b"python") != 0:
            raise RuntimeError(library.SunyLastError(suny).decode())
        if not library.SunyToNumber(library.SunyGetGlobal(suny, name.encode()), byref(number)):
            raise TypeError(f"{name} is not a number")
        return number.value
    finally:
        library.SunyFree(suny)


if __name__ == "__main__":
    print(f"{evaluate(sys.argv[1], 'total = sum(range(101))', 'total'):g}")
