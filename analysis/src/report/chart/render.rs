//! A chart as SVG. Plotters draws it, and a layer of links on top leads from each mark to its cell.

use std::error::Error;

use maud::{Markup, PreEscaped, html};
use plotters::{
    coord::Shift,
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{Chart, Colour, GREY, INK, Mark, PALE, PAPER, Point, Shape, Style, scale::text_width};
use crate::cells::Record;

/// Narrow enough that its text stays legible when it is shrunk to a phone's width.
const WIDTH: i32 = 460;
const PLOT_HEIGHT: i32 = 230;
const LINE: i32 = 19;
/// Plotters' font sizes are 1.24 times those of CSS.
const FONT: f64 = 13.0 * 1.24;
const SMALL_FONT: f64 = 11.5 * 1.24;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T = ()> = Result<T, Box<dyn Error>>;
type Pixel = (i32, i32);
/// A mark's corners, and its cell.
type Link<'a> = ([Pixel; 2], &'a Record);

fn write(canvas: &Canvas<'_>, text: &str, at: Pixel, side: HPos, size: f64, colour: Colour) -> Drawn {
    Ok(canvas.draw(&Text::new(
        text,
        at,
        ("sans-serif", size).into_font().color(&colour).pos(Pos::new(side, VPos::Center)),
    ))?)
}

fn symbol(canvas: &Canvas<'_>, (x, y): Pixel, Style(colour, shape): Style) -> Drawn {
    Ok(match shape {
        Shape::Circle => canvas.draw(&Circle::new((x, y), 3, colour.filled())),
        Shape::Square => canvas.draw(&Rectangle::new([(x - 3, y - 3), (x + 3, y + 3)], colour.filled())),
        Shape::Triangle => canvas.draw(&Polygon::new([(x - 4, y + 3), (x + 4, y + 3), (x, y - 4)], colour)),
        Shape::Diamond => {
            canvas.draw(&Polygon::new([(x - 4, y), (x, y + 4), (x + 4, y), (x, y - 4)], colour))
        }
        Shape::Ring => canvas.draw(&Circle::new((x, y), 7, colour.stroke_width(2))),
        Shape::Bar => canvas.draw(&PathElement::new([(x, y - 8), (x, y + 8)], colour.stroke_width(2))),
        Shape::Dashes => {
            canvas.draw(&DashedPathElement::new([(x - 7, y), (x + 7, y)], 5, 4, colour.stroke_width(2)))
        }
    }?)
}

impl<'a> Chart<'a> {
    /// The chart under a name for screen readers. A mark links to `link`, with its cell's id appended.
    pub fn svg(&self, name: &str, link: &str) -> Markup {
        let legend = self.legend_places();
        let top = legend.last().map_or(10, |place| place.1 + LINE);
        let rows = self.y.ticks.len() as i32;
        let plot = if self.y.is_categorical {
            rows * (PLOT_HEIGHT / rows.max(1)).clamp(LINE, 34)
        } else {
            PLOT_HEIGHT
        };
        let (height, mut document) = (top + plot.max(90) + 48, String::new());
        let canvas =
            SVGBackend::with_string(&mut document, (WIDTH as u32, height as u32)).into_drawing_area();
        let links = self.draw(&canvas, top, &legend).expect("drawing to memory");
        drop(canvas);
        let drawing =
            document.split_once('>').map_or("", |(_, rest)| rest.trim_end().trim_end_matches("</svg>"));
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (WIDTH) " " (height) } role="group" aria-label=(name) {
                (PreEscaped(drawing.replace(" opacity=\"1\"", "").replace('\n', "")))
                g fill-opacity="0" {
                    @for ([a, b], cell) in links {
                        a href={ (link) (cell.id()) } tabindex="-1" {
                            title { "cell " (cell.id()) }
                            rect x=(a.0.min(b.0)) y=(a.1.min(b.1)) width=((a.0 - b.0).abs().max(1)) height=((a.1 - b.1).abs()) {}
                        }
                    }
                }
            }
        }
    }

    /// The legend stands above the plot, and wraps.
    fn legend_places(&self) -> Vec<Pixel> {
        let mut next = (14, 11);
        let place = |(_, name): &(Style, String)| {
            let width = 28 + text_width(name);
            let here = if next.0 > 14 && next.0 + width > WIDTH + 14 { (14, next.1 + LINE) } else { next };
            next = (here.0 + width, here.1);
            here
        };
        self.legend.iter().map(place).collect()
    }

    fn draw(&self, canvas: &Canvas<'_>, top: i32, legend: &[Pixel]) -> Drawn<Vec<Link<'a>>> {
        canvas.fill(&PAPER)?;
        for ((style, name), &(x, y)) in self.legend.iter().zip(legend) {
            symbol(canvas, (x, y), *style)?;
            write(canvas, &super::fitted(name, WIDTH - 30), (x + 11, y), HPos::Left, FONT, INK)?;
        }
        let widest =
            |scale: &super::Scale| scale.ticks.iter().map(|(_, label)| text_width(label)).max().unwrap_or(0);
        let left = (widest(&self.y) + if self.y.title.is_empty() { 14 } else { 34 }).min(WIDTH * 2 / 3);
        let right = if self.x.is_categorical { 8 } else { (widest(&self.x) / 2).max(8) };
        let mut x = self.x.clone();
        let room = ((WIDTH - left - right) / (widest(&x) + 6)).max(1) as usize;
        x.ticks = x.ticks.iter().step_by(x.ticks.len().div_ceil(room).max(1)).cloned().collect();

        let mut frame = ChartBuilder::on(canvas);
        frame
            .margin_top(top)
            .margin_right(right)
            .margin_left(2)
            .margin_bottom(4)
            .x_label_area_size(44)
            .y_label_area_size(left - 2);
        let mut chart = frame.build_cartesian_2d(x, self.y.clone())?;
        let (mut mesh, font) = (chart.configure_mesh(), ("sans-serif", FONT).into_font().color(&INK));
        mesh.max_light_lines(0).light_line_style(TRANSPARENT).bold_line_style(PALE.mix(0.6)).axis_style(GREY);
        if self.x.is_categorical {
            mesh.disable_x_mesh();
        }
        mesh.label_style(font.clone())
            .axis_desc_style(font)
            .x_desc(&self.x.title)
            .y_desc(&self.y.title)
            .draw()?;

        let pixel =
            |point: &Point| (point.0.is_finite() && point.1.is_finite()).then(|| chart.backend_coord(point));
        let mut links = Vec::new();
        for mark in &self.marks {
            links.extend(draw_mark(canvas, mark, pixel)?);
        }
        canvas.present()?;
        Ok(links)
    }
}

fn draw_mark<'a>(
    canvas: &Canvas<'_>,
    mark: &Mark<'a>,
    pixel: impl Fn(&Point) -> Option<Pixel>,
) -> Drawn<Option<Link<'a>>> {
    match mark {
        Mark::Dot { at, style, cell } => {
            let Some((x, y)) = pixel(at) else { return Ok(None) };
            symbol(canvas, (x, y), *style)?;
            return Ok(Some(([(x - 6, y - 6), (x + 6, y + 6)], cell)));
        }
        Mark::Point { at, style } => pixel(at).map_or(Ok(()), |at| symbol(canvas, at, *style))?,
        Mark::Line { points, colour, dashed } => {
            let mut points: Vec<Pixel> = points.iter().filter_map(pixel).collect();
            points.dedup();
            match points.len() {
                0 | 1 => {}
                _ if *dashed => canvas.draw(&DashedPathElement::new(points, 5, 4, colour.stroke_width(1)))?,
                _ => canvas.draw(&PathElement::new(points, colour.stroke_width(1)))?,
            }
        }
        Mark::Border { ends, colour } => canvas
            .draw(&PathElement::new(Vec::from_iter(ends.iter().filter_map(pixel)), colour.stroke_width(3)))?,
        Mark::Box { corners, colour, label, cell } => {
            let [Some(a), Some(b)] = [pixel(&corners[0]), pixel(&corners[1])] else { return Ok(None) };
            // The gap of one pixel keeps neighbours of one colour apart.
            let (a, b) =
                ((a.0.min(b.0), a.1.min(b.1)), ((a.0.max(b.0) - 1).max(a.0.min(b.0) + 1), a.1.max(b.1) - 1));
            canvas.draw(&Rectangle::new([a, b], colour.filled()))?;
            if !label.is_empty() && text_width(label) * 9 / 10 < b.0 - a.0 {
                let is_dark = 2 * u32::from(colour.0) + 7 * u32::from(colour.1) + u32::from(colour.2) < 1300;
                write(
                    canvas,
                    label,
                    ((a.0 + b.0) / 2, (a.1 + b.1) / 2),
                    HPos::Center,
                    SMALL_FONT,
                    if is_dark { PAPER } else { INK },
                )?;
            }
            return Ok(Some(([a, b], cell)));
        }
    }
    Ok(None)
}
