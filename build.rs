//! Builds the few lines of C, chooses how the VM dispatches, tells the linker what the command exports, and
//! generates the header. It writes only into the build folder.

use std::path::Path;

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_default()
}

fn main() {
    println!("cargo::rerun-if-changed=src/capi/exports/csuny/variadic.c");
    // `__ERROR` unwinds through this file's frames.
    cc::Build::new()
        .file("src/capi/exports/csuny/variadic.c")
        .flag_if_supported("-fexceptions")
        .compile("suny_variadic");

    if has_reliable_tail_calls() {
        println!("cargo::rustc-cfg=tail_calls");
    }
    if setting("OPT_LEVEL") == "0" {
        println!("cargo::rustc-cfg=unoptimised");
    }
    export_interface_from_command();
    #[cfg(feature = "header")]
    header::generate(&Path::new(&setting("OUT_DIR")).join("Suny.h"));
}

/// Whether a call at the end of a function becomes a jump. Instrumented builds put code after it.
fn has_reliable_tail_calls() -> bool {
    let flags = setting("CARGO_ENCODED_RUSTFLAGS");
    matches!(&*setting("OPT_LEVEL"), "2" | "3")
        && (setting("CARGO_CFG_TARGET_FAMILY") == "unix" || setting("TARGET") == "x86_64-pc-windows-gnu")
        && std::env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_none()
        && !["sanitizer", "instrument", "fuzzing"].iter().any(|word| flags.contains(word))
}

/// Extensions find the interface in the command. On Windows it binds them itself, and needs the names for that.
fn export_interface_from_command() {
    println!("cargo::rerun-if-changed=packaging/exports.list");
    if setting("CARGO_CFG_TARGET_OS") == "windows" {
        let list = std::fs::read_to_string("packaging/exports.list").expect("the list can be read");
        let call = format!("interface! {}", list.replace(';', ""));
        std::fs::write(Path::new(&setting("OUT_DIR")).join("interface.rs"), call)
            .expect("the build folder is writable");
    } else if setting("CARGO_CFG_TARGET_OS") == "macos" {
        println!("cargo::rustc-link-arg-bins=-Wl,-export_dynamic");
    } else if setting("CARGO_CFG_TARGET_FAMILY") == "unix" {
        let list = Path::new(&setting("CARGO_MANIFEST_DIR")).join("packaging/exports.list");
        // `-Wl,` would split the path at a comma.
        println!("cargo::rustc-link-arg-bins=-Xlinker");
        println!("cargo::rustc-link-arg-bins=--dynamic-list={}", list.display());
        // The library's calls of its own functions need no detour, and no host can come between them.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-Bsymbolic-functions");
    }
}

#[cfg(feature = "header")]
mod header {
    use std::path::Path;

    /// The sources, in the order in which the header presents them.
    const FAMILIES: &[&str] = &[
        "csuny/objects",
        "csuny/counts",
        "csuny/parts",
        "csuny/operators",
        "csuny/comparisons",
        "csuny/strings",
        "csuny/lists",
        "csuny/hashmaps",
        "csuny/stack",
        "csuny/slots",
        "csuny/symbols",
        "csuny/calls",
        "csuny/builtins",
        "csuny/running",
        "csuny/by_hand",
        "csuny/buffers",
        "csuny/libraries",
        "csuny/memory",
        "csuny/variadic",
        "host/raising",
        "host/checked",
        "host/requests",
        "host/embedding",
        "host/items",
        "host/natives",
        "host/classes",
        "host/tasks",
        "host/errors",
        "host/settings",
    ];

    pub fn generate(path: &Path) {
        let read = |file: &str| {
            println!("cargo::rerun-if-changed={file}");
            std::fs::read_to_string(file).unwrap_or_else(|error| panic!("cannot read {file}: {error}"))
        };
        println!("cargo::rerun-if-changed=cbindgen.toml");
        let mut config = cbindgen::Config::from_file("cbindgen.toml").expect("cbindgen.toml is valid");
        (config.header, config.trailer) =
            (Some(read("src/capi/header/prologue.h")), Some(read("src/capi/header/epilogue.h")));
        let files: Vec<_> = FAMILIES.iter().map(|family| format!("src/capi/exports/{family}.rs")).collect();
        let files = std::iter::once("src/capi/layouts.rs").chain(files.iter().map(String::as_str));
        let builder = files
            .inspect(|file| println!("cargo::rerun-if-changed={file}"))
            .fold(cbindgen::Builder::new(), |builder, file| builder.with_src(file));
        builder
            .with_config(config)
            .generate()
            .expect("the interface can be expressed in C")
            .write_to_file(path);
    }
}
