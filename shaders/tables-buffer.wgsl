// The tables, where a card reads them fastest.

@group(0) @binding(4) var<storage, read> tables: array<vec4<u32>>;

fn four_words(at: u32) -> vec4<u32> {
    return tables[at];
}
