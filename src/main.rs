//! The `switchsync` command.

fn main() -> std::process::ExitCode {
    // SAFETY: no other thread exists yet.
    unsafe { switchsync::cli::main(std::env::args_os().collect()) }.into()
}
