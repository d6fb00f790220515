fn main() {
    // maturin does this by itself, but the tests build the module with cargo alone.
    pyo3_build_config::add_extension_module_link_args();
}
