//! A chart as data: two scales, marks and a legend. `render` turns it into SVG.

mod render;
mod scale;

use plotters::style::RGBColor;
pub(super) use scale::{Scale, fitted, text_width};

use crate::cells::Record;

pub(super) type Colour = RGBColor;
pub(super) type Point = (f64, f64);

/// The palette of Okabe and Ito (2008), which stays distinct under colour blindness.
pub(super) const PALETTE: [Colour; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    INK,
];
pub(super) const INK: Colour = RGBColor(34, 34, 34);
pub(super) const GREY: Colour = RGBColor(150, 150, 150);
pub(super) const PALE: Colour = RGBColor(222, 222, 222);
pub(super) const PAPER: Colour = RGBColor(255, 255, 255);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Circle,
    Square,
    Triangle,
    Diamond,
    Ring,
    Bar,
    Dashes,
}

/// A series has a shape besides its colour, so that it can be told in greyscale too.
#[derive(Clone, Copy)]
pub(super) struct Style(pub Colour, pub Shape);

impl Style {
    pub fn series(number: usize) -> Self {
        Self(
            PALETTE[number % PALETTE.len()],
            [Shape::Circle, Shape::Square, Shape::Triangle, Shape::Diamond][number % 4],
        )
    }
}

pub(super) enum Mark<'a> {
    Dot {
        at: Point,
        style: Style,
        cell: &'a Record,
    },
    /// A dot that stands for many cells.
    Point {
        at: Point,
        style: Style,
    },
    Line {
        points: Vec<Point>,
        colour: Colour,
        dashed: bool,
    },
    /// A thick line between two points.
    Border {
        ends: [Point; 2],
        colour: Colour,
    },
    /// A box with its label, which is left out if it does not fit.
    Box {
        corners: [Point; 2],
        colour: Colour,
        label: String,
        cell: &'a Record,
    },
}

pub(super) struct Chart<'a> {
    pub x: Scale,
    pub y: Scale,
    pub marks: Vec<Mark<'a>>,
    pub legend: Vec<(Style, String)>,
}

impl<'a> Chart<'a> {
    pub fn new(x: Scale, y: Scale) -> Self {
        Self { x, y, marks: Vec::new(), legend: Vec::new() }
    }

    pub fn dot(&mut self, at: Point, style: Style, cell: &'a Record) {
        self.marks.push(Mark::Dot { at, style, cell });
    }

    pub fn point(&mut self, at: Point, style: Style) {
        self.marks.push(Mark::Point { at, style });
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, colour: Colour) {
        self.marks.push(Mark::Line { points: points.into_iter().collect(), colour, dashed: false });
    }

    pub fn dashes(&mut self, points: impl IntoIterator<Item = Point>, colour: Colour) {
        self.marks.push(Mark::Line { points: points.into_iter().collect(), colour, dashed: true });
    }

    /// A line through one dot per cell, each with the interval that `measure` gives after its position.
    pub fn series(
        &mut self,
        style: Style,
        name: Option<String>,
        cells: &[&'a Record],
        measure: impl Fn(&Record) -> (Point, Option<(f64, f64)>),
    ) {
        self.line(cells.iter().map(|cell| measure(cell).0), style.0);
        for cell in cells {
            let (at, interval) = measure(cell);
            interval.into_iter().for_each(|(low, high)| self.line([(at.0, low), (at.0, high)], style.0));
            self.dot(at, style, cell);
        }
        self.legend.extend(name.map(|name| (style, name)));
    }

    /// The cells that the marks lead to.
    pub fn cells(&self) -> impl Iterator<Item = &'a Record> {
        self.marks.iter().filter_map(|mark| match *mark {
            Mark::Dot { cell, .. } | Mark::Box { cell, .. } => Some(cell),
            _ => None,
        })
    }
}

/// A colour from light to dark for a share from 0 to 1. Only its lightness carries the value.
pub(super) fn shade(share: f64) -> Colour {
    let mix = |light: f64, dark: f64| (light + (dark - light) * share.clamp(0.0, 1.0)) as u8;
    RGBColor(mix(205.0, 8.0), mix(226.0, 64.0), mix(244.0, 129.0))
}
