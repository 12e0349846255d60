//! The embedded font, and the room that text takes in it.

use std::sync::Once;

use plotters::style::{FontDesc, FontFamily, FontStyle, register_font};

use super::typeset::{SUBSCRIPT_SIZE, runs};

/// The name goes into SVG files as it stands, so it lists stand-ins of about the same width.
const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
/// plotters gives whole widths, so text is measured this many times larger.
const MAGNIFIED: f64 = 3.0;

pub fn font(size: f64) -> FontDesc<'static> {
    static REGISTERED: Once = Once::new();
    REGISTERED.call_once(|| assert!(register_font(FONT, FontStyle::Normal, dejavu::sans::regular()).is_ok()));
    FontDesc::new(FontFamily::Name(FONT), size, FontStyle::Normal)
}

pub fn text_width(text: &str, size: f64) -> f64 {
    let width = |(run, is_subscript): (&str, bool)| {
        let size = if is_subscript { SUBSCRIPT_SIZE * size } else { size };
        font(size * MAGNIFIED).box_size(run).map_or(0.0, |(width, _)| f64::from(width) / MAGNIFIED)
    };
    runs(text).map(width).sum()
}
