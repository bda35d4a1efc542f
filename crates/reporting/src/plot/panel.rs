//! Lays out and draws one panel: title, frame, ticks, layers, and a legend below them.

use plotters::prelude::DrawingBackend;
use plotters::style::text_anchor::HPos;

use crate::plot::canvas::{Canvas, Drawn, text_width};
use crate::plot::{Colour, Layer, Panel, Xy, clip};

pub(super) const WIDTH: f64 = 1200.0;
const FRAME_TOP: f64 = 70.0;
const FRAME_HEIGHT: f64 = 700.0;
const RIGHT_MARGIN: f64 = 50.0;
const LEGEND_TOP: f64 = FRAME_TOP + FRAME_HEIGHT + 125.0;
const LEGEND_LINE: f64 = 40.0;
const LEGEND_KEY: f64 = 54.0;
const TEXT: f64 = 29.0;
const LABEL: f64 = 34.0;
const MAX_LEGEND_ENTRIES: usize = 24;

/// Cuts text to a width, with an ellipsis.
fn shortened(text: &str, size: f64, width: f64) -> String {
    let mut kept: String = text.chars().take(200).collect();
    while text_width(&kept, size) > width {
        kept.pop();
    }
    if kept.len() < text.len() { kept + "…" } else { kept }
}

impl Panel {
    /// Each labelled layer with its text and its place in the panel.
    fn legend(&self) -> Vec<(&Layer, String, Xy)> {
        let (first, last) = (110.0, WIDTH - 20.0);
        let mut at = (first, LEGEND_TOP);
        let mut entries = Vec::new();
        for layer in self.layers.iter().filter(|layer| !layer.label.is_empty()).take(MAX_LEGEND_ENTRIES) {
            let label = shortened(&layer.label, TEXT, last - first - 2.0 * LEGEND_KEY);
            let width = LEGEND_KEY + 12.0 + text_width(&label, TEXT);
            let here = if at.0 + width > last { (first, at.1 + LEGEND_LINE) } else { at };
            at = (here.0 + width + 36.0, here.1);
            entries.push((layer, label, here));
        }
        entries
    }

    pub(super) fn height(&self) -> f64 {
        self.legend().last().map_or(LEGEND_TOP - 15.0, |(_, _, (_, y))| y + LEGEND_LINE)
    }

    pub(super) fn draw<B: DrawingBackend>(&self, canvas: &Canvas<B>, (x0, y0): Xy) -> Drawn {
        let points = || self.layers.iter().flat_map(Layer::points);
        let (across, up) = (self.x.fit(points().map(|(x, _)| x)), self.y.fit(points().map(|(_, y)| y)));
        let widest = up.ticks().iter().map(|(_, label)| text_width(label, TEXT)).fold(70.0, f64::max);
        let (left, bottom) = (x0 + 85.0 + widest, y0 + FRAME_TOP + FRAME_HEIGHT);
        let width = x0 + WIDTH - RIGHT_MARGIN - left;
        let place = |(x, y): Xy| (left + x * width, bottom - y * FRAME_HEIGHT);
        let mut marks = Vec::new();
        for (scale, is_across) in [(across, true), (up, false)] {
            for (value, label) in scale.ticks() {
                let (along, depth) = (scale.fraction(value), if is_across { FRAME_HEIGHT } else { width });
                let at = |inward: f64| {
                    place(if is_across { (along, inward / depth) } else { (inward / depth, along) })
                };
                let length = if label.is_empty() { 6.0 } else { 12.0 };
                marks.extend([vec![at(0.0), at(length)], vec![at(depth), at(depth - length)]]);
                if !label.is_empty() {
                    canvas.path(&[at(0.0), at(depth)], Colour::GRID, 1.0)?;
                    let (gap, anchor) = if is_across { (-27.0, HPos::Center) } else { (-12.0, HPos::Right) };
                    canvas.text(&label, at(gap), TEXT, anchor, false)?;
                }
            }
        }
        marks
            .push([(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0), (1.0, 0.0)].map(place).into());
        marks.iter().try_for_each(|mark| canvas.path(mark, Colour::BLACK, 1.5))?;
        let fraction = |&(x, y): &Xy| (across.fraction(x), up.fraction(y));
        self.layers.iter().try_for_each(|layer| layer.draw(canvas, fraction, place))?;
        let centre = left + 0.5 * width;
        canvas.text(&shortened(&self.title, TEXT, width), (centre, y0 + 35.0), TEXT, HPos::Center, false)?;
        canvas.text(
            &shortened(&self.x.label, LABEL, width),
            (centre, bottom + 72.0),
            LABEL,
            HPos::Center,
            false,
        )?;
        let middle = (x0 + 38.0, bottom - 0.5 * FRAME_HEIGHT);
        canvas.text(&shortened(&self.y.label, LABEL, FRAME_HEIGHT), middle, LABEL, HPos::Center, true)?;
        for (layer, label, (x, y)) in self.legend() {
            layer.draw_key(canvas, (x0 + x, y0 + y))?;
            canvas.text(&label, (x0 + x + LEGEND_KEY + 12.0, y0 + y), TEXT, HPos::Left, false)?;
        }
        Ok(())
    }
}

impl Layer {
    fn draw<B: DrawingBackend>(
        &self,
        canvas: &Canvas<B>,
        fraction: impl Fn(&Xy) -> Xy,
        place: impl Fn(Xy) -> Xy,
    ) -> Drawn {
        let placed = |points: Vec<Xy>| points.into_iter().map(&place).collect::<Vec<_>>();
        let pieces =
            |line: &[Xy]| clip::line(&line.iter().map(&fraction).collect::<Vec<_>>()).into_iter().map(placed);
        for outline in &self.areas {
            canvas.fill(&placed(clip::area(outline.iter().map(&fraction))), self.colour, 0.2)?;
        }
        for (stroke, line) in &self.lines {
            pieces(line).try_for_each(|piece| canvas.stroke(&piece, *stroke, self.colour))?;
        }
        for piece in self.bars.iter().flat_map(|bar| pieces(bar)) {
            canvas.bar(piece[0], piece[1], self.colour)?;
        }
        let markers = self.markers.iter().map(|(shape, point)| (*shape, fraction(point)));
        markers
            .filter(|(_, at)| clip::is_inside(*at))
            .try_for_each(|(shape, at)| canvas.marker(place(at), shape, self.colour))
    }

    fn draw_key<B: DrawingBackend>(&self, canvas: &Canvas<B>, (x, y): Xy) -> Drawn {
        let end = x + LEGEND_KEY;
        if !self.areas.is_empty() {
            canvas.fill(
                &[(x, y - 11.0), (end, y - 11.0), (end, y + 11.0), (x, y + 11.0)],
                self.colour,
                0.2,
            )?;
        }
        self.lines
            .first()
            .map_or(Ok(()), |(stroke, _)| canvas.stroke(&[(x, y), (end, y)], *stroke, self.colour))?;
        self.markers
            .first()
            .map_or(Ok(()), |(shape, _)| canvas.marker((0.5 * (x + end), y), *shape, self.colour))
    }
}
