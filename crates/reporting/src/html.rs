//! One page that needs no other file.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use html_escape::{encode_double_quoted_attribute, encode_text};
use itertools::Itertools;
use mmcrit_results::{Results, readings};

use crate::plot::Figure;
use crate::sheet::Sheet;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:78rem;margin:2rem auto;padding:0 1rem}\
.wide{overflow-x:auto;grid-column:1/-1}table{border-collapse:collapse;font-size:.9rem;font-variant-numeric:tabular-nums}\
th,td{padding:.2rem .7rem;text-align:left;white-space:nowrap}thead th{border-bottom:2px solid #333}\
tbody tr:nth-child(even){background:#f3f3f3}.note,figcaption{color:#444;font-size:.9rem}\
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(32rem,100%),1fr));gap:2rem;grid-auto-flow:dense}\
figure{margin:0}img{width:100%;height:auto}pre{background:#f3f3f3;padding:1rem;overflow-x:auto}\
dt{font-weight:600}dd{margin:0 0 .5rem;overflow-wrap:anywhere;white-space:pre-line}";

fn table(sheet: &Sheet) -> String {
    let rows = sheet.display();
    let line = |row: &Vec<String>, tag: &str| {
        format!(
            "<tr>{}</tr>\n",
            row.iter().map(|cell| format!("<{tag}>{}</{tag}>", encode_text(cell))).join("")
        )
    };
    format!(
        "<h2>{}</h2>\n<div class=\"wide\"><table><thead>{}</thead><tbody>\n{}</tbody></table></div>\n<p class=\"note\">{}</p>\n",
        encode_text(sheet.title),
        rows.iter().take(1).map(|row| line(row, "th")).join(""),
        rows.iter().skip(1).map(|row| line(row, "td")).join(""),
        encode_text(&sheet.note),
    )
}

fn picture(figure: &Figure, svg: &[u8]) -> String {
    format!(
        "<figure{}><img alt=\"{}\" src=\"data:image/svg+xml;base64,{}\"><figcaption>{}</figcaption></figure>\n",
        if figure.is_wide() { " class=\"wide\"" } else { "" },
        encode_double_quoted_attribute(&figure.name),
        STANDARD.encode(svg),
        encode_text(&figure.caption),
    )
}

fn settings(results: &Results) -> String {
    let tasks = || results.records.iter().map(|record| &record.task);
    let readings = readings(tasks().map(|task| &task.model));
    let entries = [
        ("Version", format!("mmcrit {}", results.version)),
        ("Action", tasks().map(|task| task.model.action_text()).unique().join("; ")),
        ("Read as", readings.iter().map(|(description, _)| description).join("\n\n")),
        (
            "Warnings on the action",
            readings
                .iter()
                .flat_map(|(_, warnings)| warnings)
                .filter_map(|warning| warning.lines().next())
                .join("\n"),
        ),
        ("Chains", tasks().filter_map(|task| task.chain()).map(ToString::to_string).unique().join("; ")),
        ("Seed", tasks().map(|task| task.seed).unique().join(", ")),
        ("Tasks", format!("{} done, {} missing", results.records.len(), results.missing)),
    ];
    let entries = entries.iter().filter(|(_, value)| !value.is_empty());
    entries.map(|(name, value)| format!("<dt>{name}</dt><dd>{}</dd>\n", encode_text(value))).join("")
}

pub(crate) fn page<'a>(
    results: &Results,
    sheets: &[Sheet],
    figures: impl Iterator<Item = (&'a Figure, &'a [u8])>,
) -> String {
    let title = encode_text(&results.title);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\"><link rel=\"icon\" href=\"data:,\">\
         <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1>\n<dl>{}</dl>\n{}\
         <h2>Figures</h2>\n<div class=\"figures\">\n{}</div>\n<h2>Pipeline</h2>\n<pre>{}</pre>\n</body></html>\n",
        settings(results),
        sheets.iter().filter(|sheet| !sheet.is_empty()).map(table).join(""),
        figures.map(|(figure, svg)| picture(figure, svg)).join(""),
        encode_text(&results.pipeline),
    )
}
