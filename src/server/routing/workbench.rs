//! The files of `workbench/`, built into the binary.
//!
//! They are plain ES modules, served as they are written. `main.js` shows a page, each page has a folder, and `ui/`
//! holds what the pages share. A new file needs a line below.

const SCRIPT: &str = "text/javascript; charset=utf-8";
const STYLE: &str = "text/css; charset=utf-8";

macro_rules! asset {
    ($media_type:expr, $file:literal) => {
        (concat!("/workbench/", $file), $media_type, include_bytes!(concat!("../../../workbench/", $file)))
    };
}

/// The path, media type and bytes of each file. They need no key, and `pages` serves them under a strict policy.
pub const FILES: &[(&str, &str, &[u8])] = &[
    ("/", "text/html; charset=utf-8", include_bytes!("../../../workbench/index.html")),
    asset!("image/svg+xml", "icon.svg"),
    asset!(STYLE, "styles/base.css"),
    asset!(STYLE, "styles/controls.css"),
    asset!(STYLE, "styles/figures.css"),
    asset!(STYLE, "styles/pages.css"),
    asset!(STYLE, "styles/repair.css"),
    asset!(SCRIPT, "address.js"),
    asset!(SCRIPT, "api.js"),
    asset!(SCRIPT, "checksums/page.js"),
    asset!(SCRIPT, "checksums/table.js"),
    asset!(SCRIPT, "codes/analysis.js"),
    asset!(SCRIPT, "codes/crc.js"),
    asset!(SCRIPT, "codes/detail.js"),
    asset!(SCRIPT, "codes/families.js"),
    asset!(SCRIPT, "codes/generated.js"),
    asset!(SCRIPT, "codes/page.js"),
    asset!(SCRIPT, "codes/properties.js"),
    asset!(SCRIPT, "codes/stages.js"),
    asset!(SCRIPT, "codes/structure.js"),
    asset!(SCRIPT, "compare/chart.js"),
    asset!(SCRIPT, "compare/curve.js"),
    asset!(SCRIPT, "compare/files.js"),
    asset!(SCRIPT, "compare/page.js"),
    asset!(SCRIPT, "compare/points.js"),
    asset!(SCRIPT, "compare/results.js"),
    asset!(SCRIPT, "create/candidates.js"),
    asset!(SCRIPT, "create/forms.js"),
    asset!(SCRIPT, "create/page.js"),
    asset!(SCRIPT, "create/save.js"),
    asset!(SCRIPT, "decode/capture.js"),
    asset!(SCRIPT, "decode/errors.js"),
    asset!(SCRIPT, "decode/identify.js"),
    asset!(SCRIPT, "decode/page.js"),
    asset!(SCRIPT, "decode/recording.js"),
    asset!(SCRIPT, "decode/report.js"),
    asset!(SCRIPT, "decode/run.js"),
    asset!(SCRIPT, "decode/samples.js"),
    asset!(SCRIPT, "decode/verdict.js"),
    asset!(SCRIPT, "field/calculator.js"),
    asset!(SCRIPT, "field/page.js"),
    asset!(SCRIPT, "field/tables.js"),
    asset!(SCRIPT, "main.js"),
    asset!(SCRIPT, "reference/page.js"),
    asset!(SCRIPT, "reference/schema.js"),
    asset!(SCRIPT, "repair/board.js"),
    asset!(SCRIPT, "repair/bulk-damage.js"),
    asset!(SCRIPT, "repair/iterations.js"),
    asset!(SCRIPT, "repair/outcome.js"),
    asset!(SCRIPT, "repair/page.js"),
    asset!(SCRIPT, "repair/powers.js"),
    asset!(SCRIPT, "repair/tiles.js"),
    asset!(SCRIPT, "repair/transmission.js"),
    asset!(SCRIPT, "repair/working.js"),
    asset!(SCRIPT, "ui/bytes.js"),
    asset!(SCRIPT, "ui/code-choice.js"),
    asset!(SCRIPT, "ui/curl.js"),
    asset!(SCRIPT, "ui/decoder-choice.js"),
    asset!(SCRIPT, "ui/dom.js"),
    asset!(SCRIPT, "ui/download.js"),
    asset!(SCRIPT, "ui/figures.js"),
    asset!(SCRIPT, "ui/form.js"),
    asset!(SCRIPT, "ui/format.js"),
    asset!(SCRIPT, "ui/key.js"),
    asset!(SCRIPT, "ui/layout.js"),
    asset!(SCRIPT, "ui/panel.js"),
    asset!(SCRIPT, "ui/source.js"),
    asset!(SCRIPT, "ui/strip.js"),
    asset!(SCRIPT, "ui/wording.js"),
];
