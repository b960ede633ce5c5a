//! The committed header and list of exports are what the source generates. `make header` rewrites them.

const GENERATED: &str = include_str!(concat!(env!("OUT_DIR"), "/Suny.h"));

fn assert_current(path: &str, content: &str) {
    if std::env::var_os("SUNY_UPDATE_HEADER").is_some() {
        std::fs::write(path, content).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == content, "{path} is stale: run `make header`");
}

/// Each function's name, and the line before it.
fn functions() -> Vec<(&'static str, &'static str)> {
    let lines: Vec<&str> = GENERATED.lines().collect();
    let is_function = |line: &str| {
        line.replace(" SUNY_NORETURN", "").ends_with(");")
            && line.starts_with(char::is_alphabetic)
            && !line.starts_with("typedef")
            && !line.contains('{')
    };
    let name = |line: &'static str| line.split('(').next().unwrap().rsplit([' ', '*']).next().unwrap();
    lines.windows(2).filter(|pair| is_function(pair[1])).map(|pair| (name(pair[1]), pair[0])).collect()
}

#[test]
fn the_header_is_current() {
    assert_current("include/Suny/Suny.h", GENERATED);
}

#[test]
fn the_list_of_exports_is_current() {
    let mut lines: Vec<String> = functions().iter().map(|(name, _)| format!("    {name};\n")).collect();
    lines.sort();
    assert_current("packaging/exports.list", &format!("{{\n{}}};\n", lines.concat()));
}

#[test]
fn every_function_has_a_comment() {
    assert_eq!(functions().into_iter().find(|(_, before)| !before.starts_with("//")), None);
}
