//! A picture as a list of marks, in points from its top left corner.

use plotters::style::RGBColor;

use super::font::text_width;

pub type Point = [f64; 2];

pub const INK: RGBColor = RGBColor(30, 30, 30);
pub const GREY: RGBColor = RGBColor(120, 120, 120);
pub const FAINT: RGBColor = RGBColor(230, 230, 230);
/// What pale dots show against.
pub const BACKDROP: RGBColor = RGBColor(205, 210, 216);
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const RED: RGBColor = RGBColor(213, 94, 0);
pub const GREEN: RGBColor = RGBColor(0, 158, 115);
pub const PURPLE: RGBColor = RGBColor(204, 121, 167);
pub const PALETTE: [RGBColor; 7] = [BLUE, RED, GREEN, PURPLE, RGBColor(230, 159, 0), RGBColor(86, 180, 233), INK];

/// The size of ordinary text.
pub const TEXT: f64 = 15.0;

#[derive(Clone, Copy)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn middle(self) -> Point {
        [self.left + 0.5 * self.width, self.top + 0.5 * self.height]
    }
}

/// Where text lies relative to its point. It is always centred across its own line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// Centred, and reading upwards.
    Upright,
}

pub enum Mark {
    Line { points: Vec<Point>, width: f64 },
    Fill { corners: [Point; 2] },
    Dot { centre: Point, radius: f64 },
    Text { at: Point, text: String, size: f64, anchor: Anchor },
}

/// How a set of points is drawn, and shown in a legend.
#[derive(Clone, Copy)]
pub enum Symbol {
    Dot,
    Cross,
    Line,
    /// A line through dots.
    Curve,
}

pub struct Entry {
    pub symbol: Symbol,
    pub colour: RGBColor,
    pub label: String,
}

pub struct Canvas {
    pub width: f64,
    pub height: f64,
    pub marks: Vec<(Mark, RGBColor)>,
}

impl Canvas {
    pub fn new(width: f64, height: f64) -> Self {
        Self { width, height, marks: Vec::new() }
    }

    pub fn line(&mut self, points: impl Into<Vec<Point>>, width: f64, colour: RGBColor) {
        self.marks.push((Mark::Line { points: points.into(), width }, colour));
    }

    pub fn dashed(&mut self, from: Point, to: Point, width: f64, colour: RGBColor) {
        let dashes = ((to[0] - from[0]).hypot(to[1] - from[1]) / 11.0).ceil();
        let along = |share: f64| [0, 1].map(|k| from[k] + share / dashes * (to[k] - from[k]));
        (0..dashes as usize).for_each(|dash| self.line([along(dash as f64), along(dash as f64 + 0.6)], width, colour));
    }

    pub fn outline(&mut self, rect: Rect) {
        let (left, right, top, bottom) = (rect.left, rect.right(), rect.top, rect.bottom());
        let corners = [[left, top], [right, top], [right, bottom], [left, bottom]];
        (0..4).for_each(|k| self.line([corners[k], corners[(k + 1) % 4]], 1.0, INK));
    }

    pub fn fill(&mut self, corners: [Point; 2], colour: RGBColor) {
        self.marks.push((Mark::Fill { corners }, colour));
    }

    pub fn dot(&mut self, centre: Point, radius: f64, colour: RGBColor) {
        self.marks.push((Mark::Dot { centre, radius }, colour));
    }

    pub fn text(&mut self, at: Point, text: impl Into<String>, size: f64, anchor: Anchor, colour: RGBColor) {
        self.marks.push((Mark::Text { at, text: text.into(), size, anchor }, colour));
    }

    /// A centred line that shrinks, and at last is shortened, to fit `room`.
    pub fn title(&mut self, at: Point, text: &str, size: f64, room: f64, colour: RGBColor) {
        let size = (size * room / text_width(text, size)).clamp(0.7 * size, size);
        self.text(at, shortened(text, size, room * 1.001), size, Anchor::Middle, colour);
    }

    pub fn symbol(&mut self, symbol: Symbol, [x, y]: Point, colour: RGBColor) {
        match symbol {
            Symbol::Dot => self.dot([x, y], 1.7, colour),
            Symbol::Curve => self.dot([x, y], 3.7, colour),
            Symbol::Cross => [-3.4, 3.4]
                .into_iter()
                .for_each(|rise| self.line([[x - 3.4, y - rise], [x + 3.4, y + rise]], 1.4, colour)),
            Symbol::Line => {}
        }
    }

    /// One entry of a legend, starting at `[x, y]`.
    pub fn entry(&mut self, [x, y]: Point, entry: &Entry, room: f64) {
        if matches!(entry.symbol, Symbol::Line | Symbol::Curve) {
            self.line([[x, y], [x + 18.0, y]], 1.4, entry.colour);
        }
        self.symbol(entry.symbol, [x + 9.0, y], entry.colour);
        self.text([x + 24.0, y], shortened(&entry.label, TEXT - 1.0, room - 24.0), TEXT - 1.0, Anchor::Start, INK);
    }

    /// A legend in one centred row.
    pub fn legend(&mut self, [centre, y]: Point, entries: &[Entry]) {
        let width = |entry: &Entry| text_width(&entry.label, TEXT - 1.0) + 40.0;
        let mut x = centre + 8.0 - 0.5 * entries.iter().map(width).sum::<f64>();
        for entry in entries {
            self.entry([x, y], entry, width(entry));
            x += width(entry);
        }
    }
}

fn shortened(text: &str, size: f64, room: f64) -> String {
    let mut kept: String = text.chars().take(400).collect();
    if kept.len() == text.len() && text_width(text, size) <= room {
        return kept;
    }
    while text_width(&kept, size) > room - size && kept.pop().is_some() {}
    kept + "…"
}
