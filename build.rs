//! Chooses how the VM dispatches.

fn main() {
    let setting = |name: &str| std::env::var(name).unwrap_or_default();
    if setting("OPT_LEVEL") == "3" {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
