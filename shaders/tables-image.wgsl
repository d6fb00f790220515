// The tables, where lavapipe reads them fastest: row after row of an image.

@group(0) @binding(4) var tables: texture_storage_2d<rgba32uint, read>;

fn four_words(at: u32) -> vec4<u32> {
    return textureLoad(tables, vec2(at % IMAGE_WIDTH, at / IMAGE_WIDTH));
}
