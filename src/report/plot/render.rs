//! Marks to PNG and SVG, through plotters and an embedded font.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::FontTransform;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::canvas::{Anchor, Canvas, Mark, Point};
use super::font::{font, text_width};
use super::typeset::{LOWER, SUBSCRIPT_DROP, SUBSCRIPT_SIZE, runs};
use crate::error::{Error, Result};

/// plotters takes whole coordinates, so it draws at this many to a point. The PNG then averages 2×2 of
/// them, which smooths its edges.
const FINENESS: f64 = 3.0;
/// A larger bitmap is drawn less finely.
const MOST_PIXELS: f64 = 6e7;

fn failure(error: impl std::fmt::Display) -> Error {
    Error::new(format!("a picture could not be drawn: {error}"), "try fewer setups at once")
}

fn draw<B: DrawingBackend>(
    canvas: &Canvas,
    area: &DrawingArea<B, Shift>,
    fineness: f64,
    is_bitmap: bool,
) -> Result<()> {
    let whole = |length: f64| (length * fineness).round() as i32;
    let place = |point: &Point| (whole(point[0]), whole(point[1]));
    area.fill(&WHITE).map_err(failure)?;
    for (mark, colour) in &canvas.marks {
        let drawn = match mark {
            Mark::Line { points, width } => {
                let path: Vec<(i32, i32)> = points.iter().map(place).collect();
                area.draw(&PathElement::new(path, colour.stroke_width(whole(*width).max(1) as u32)))
            }
            Mark::Fill { corners } => area.draw(&Rectangle::new(corners.each_ref().map(place), colour.filled())),
            Mark::Dot { centre, radius } => area.draw(&Circle::new(place(centre), whole(*radius), colour.filled())),
            Mark::Text { at, text, size, anchor } => {
                let (side, turn) = match anchor {
                    Anchor::Start => (HPos::Left, FontTransform::None),
                    Anchor::Middle => (HPos::Center, FontTransform::None),
                    Anchor::End => (HPos::Right, FontTransform::None),
                    Anchor::Upright => (HPos::Center, FontTransform::Rotate270),
                };
                let style = |size: f64, side: HPos| {
                    font(size * fineness).transform(turn.clone()).color(colour).pos(Pos::new(side, VPos::Center))
                };
                if !is_bitmap {
                    area.draw_text(text, &style(*size, side), place(at))
                } else {
                    let mut along = -text_width(text, *size)
                        * match side {
                            HPos::Left => 0.0,
                            HPos::Center => 0.5,
                            HPos::Right => 1.0,
                        };
                    runs(text).try_for_each(|(run, is_subscript)| {
                        let (own, lowered) = if is_subscript {
                            (SUBSCRIPT_SIZE * size, (SUBSCRIPT_DROP + 0.08) * size)
                        } else {
                            (*size, 0.0)
                        };
                        // In bitmaps plotters centres the font's whole height, which leaves the letters high.
                        let (width, drop) = (text_width(run, own), 0.13 * own + lowered);
                        let middle = along + 0.5 * width;
                        along += width;
                        let at = if *anchor == Anchor::Upright {
                            [at[0] + drop, at[1] - middle]
                        } else {
                            [at[0] + middle, at[1] + drop]
                        };
                        area.draw_text(run, &style(own, HPos::Center), place(&at))
                    })
                }
            }
        };
        drawn.map_err(failure)?;
    }
    area.present().map_err(failure)
}

/// A line of the file with its subscripts as elements. plotters gives each text a line of its own.
fn with_subscripts(line: &str) -> String {
    if !line.contains(LOWER) {
        return line.into();
    }
    let span = |(number, (run, is_subscript)): (usize, (&str, bool))| match (number, is_subscript) {
        (0, _) => run.into(),
        (_, true) => format!(
            r#"<tspan dy="{:.3}em" font-size="{:.0}%">{run}</tspan>"#,
            SUBSCRIPT_DROP / SUBSCRIPT_SIZE,
            100.0 * SUBSCRIPT_SIZE
        ),
        (_, false) => format!(r#"<tspan dy="-{SUBSCRIPT_DROP}em">{run}</tspan>"#),
    };
    runs(line.trim_end()).enumerate().map(span).collect::<String>() + "\n"
}

pub fn svg(canvas: &Canvas) -> Result<String> {
    let mut text = String::new();
    let size = ((canvas.width * FINENESS) as u32, (canvas.height * FINENESS) as u32);
    draw(canvas, &SVGBackend::with_string(&mut text, size).into_drawing_area(), FINENESS, false)?;
    let text: String = text.split_inclusive('\n').map(with_subscripts).collect();
    // The view box keeps the fine coordinates, and the picture gets its natural size.
    let dimensions = |width: f64, height: f64| format!("width=\"{width}\" height=\"{height}\"");
    Ok(text.replacen(&dimensions(size.0.into(), size.1.into()), &dimensions(canvas.width, canvas.height), 1))
}

pub fn png(canvas: &Canvas) -> Result<Vec<u8>> {
    let fineness = FINENESS.min((MOST_PIXELS / (canvas.width * canvas.height)).sqrt());
    let [width, height] = [canvas.width, canvas.height].map(|length| (length * fineness / 2.0) as usize);
    let mut fine = vec![0; 12 * width * height];
    draw(
        canvas,
        &BitMapBackend::with_buffer(&mut fine, (2 * width as u32, 2 * height as u32)).into_drawing_area(),
        fineness,
        true,
    )?;
    let mut pixels = Vec::with_capacity(3 * width * height);
    for (upper, lower) in fine.chunks(12 * width).map(|rows| rows.split_at(6 * width)) {
        for (a, b) in upper.chunks_exact(6).zip(lower.chunks_exact(6)) {
            pixels.extend(
                [0, 1, 2]
                    .map(|c| (([a[c], a[c + 3], b[c], b[c + 3]].map(u16::from).iter().sum::<u16>() + 2) / 4) as u8),
            );
        }
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels)).map_err(failure)?;
    Ok(file)
}
