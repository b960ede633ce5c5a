//! Suny's spelling of the names that people bring along from Python, Lua and JavaScript.

/// For a global, or an attribute of a string, a list or their kin.
pub fn of_any_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "len" | "length" => "size(x)",
        "append" => "push(list, item)",
        "str" | "tostring" | "toString" => "string(x)",
        "trim" => "strip(text)",
        "indexOf" => "find(x, item)",
        "includes" => "item in x",
        _ => return None,
    })
}

pub fn of_global(name: &str) -> Option<&'static str> {
    Some(match name {
        "nil" | "None" | "undefined" => "null",
        "local" | "const" | "var" => "let",
        "def" => "function",
        "elseif" => "elif",
        "this" => "self, a method's first parameter",
        "input" => "read(prompt)",
        "pairs" => "items(map)",
        "ipairs" => "enumerate(list)",
        "console" => "print(x)",
        _ => return of_any_name(name),
    })
}
