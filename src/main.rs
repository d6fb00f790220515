//! The `switchsync` command.

mod cli;

fn main() -> std::process::ExitCode {
    // Without a session, a Mesa layer prints "error: XDG_RUNTIME_DIR is invalid" while it looks for
    // a display. The layer only reorders adapters, which we sort ourselves, so it is turned off.
    if cfg!(target_os = "linux") && std::env::var_os("XDG_RUNTIME_DIR").is_none_or(|folder| folder.is_empty()) {
        // SAFETY: no other thread exists yet, so nothing can be reading the environment.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
    // Windows gives the main thread 1 MiB of stack, and a driver's compiler may want more.
    match std::thread::Builder::new().stack_size(16 << 20).spawn(cli::main) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => cli::main(),
    }
}
