//! A figure as a journal wants it: PDF and PNG, one column wide and without a title.

use super::plot::Figure;
use crate::error::{Error, Result};
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{Options, Tree};
use std::sync::LazyLock;

/// In inches. It is the 8.6 cm of the Physical Review.
const COLUMN: f32 = 8.6 / 2.54;
const PIXELS_OF_AN_INCH: f32 = 300.0;

/// The font is built in, so that the files are the same on every machine.
static OPTIONS: LazyLock<Options> = LazyLock::new(|| {
    let mut options = Options::default();
    options.fontdb_mut().load_font_data(dejavu::sans::regular().to_vec());
    options.fontdb_mut().set_sans_serif_family("DejaVu Sans");
    options
});

pub fn pdf_and_png(figure: &Figure) -> Result<[Vec<u8>; 2]> {
    let fault = |cause: String| Error::Storage(format!("{} cannot be drawn as PDF and PNG: {cause}", figure.name));
    let tree = Tree::from_str(&figure.to_untitled_svg()?, &OPTIONS).map_err(|cause| fault(cause.to_string()))?;
    let page = svg2pdf::PageOptions { dpi: tree.size().width() / COLUMN };
    let pdf = svg2pdf::to_pdf(&tree, svg2pdf::ConversionOptions::default(), page)
        .map_err(|cause| fault(cause.to_string()))?;
    Ok([with_sorted_resources(&pdf), png(&tree).map_err(|cause| fault(cause.to_string()))?])
}

/// svg2pdf lists them in a random order, and a study must give the same bytes each time. No object moves.
fn with_sorted_resources(pdf: &[u8]) -> Vec<u8> {
    let is_a_resource = |line: &[u8]| {
        let entry = line.trim_ascii_start();
        entry.len() < line.len() && matches!(entry, [b'/', b'a'..=b'z', b'a'..=b'z', b'0'..=b'9', ..])
    };
    let mut lines = Vec::from_iter(pdf.split_inclusive(|&byte| byte == b'\n'));
    lines.chunk_by_mut(|a, b| is_a_resource(a) && is_a_resource(b)).for_each(<[&[u8]]>::sort_unstable);
    lines.concat()
}

fn png(tree: &Tree) -> std::result::Result<Vec<u8>, png::EncodingError> {
    let width = (COLUMN * PIXELS_OF_AN_INCH).round();
    let scale = width / tree.size().width();
    let mut pixels =
        Pixmap::new(width as u32, (scale * tree.size().height()) as u32).ok_or(png::EncodingError::LimitsExceeded)?;
    pixels.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(tree, Transform::from_scale(scale, scale), &mut pixels.as_mut());
    let (mut bytes, in_a_metre) = (Vec::new(), (PIXELS_OF_AN_INCH / 0.0254).round() as u32);
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_pixel_dims(Some(png::PixelDimensions { xppu: in_a_metre, yppu: in_a_metre, unit: png::Unit::Meter }));
    encoder.write_header()?.write_image_data(pixels.data())?;
    Ok(bytes)
}
