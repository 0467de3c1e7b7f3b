//! LaTeX that needs the booktabs package and no other.

use super::{Field, Table};
use crate::files::MARK;

/// A larger table is cut into several, each of which fits a page.
const ROWS: usize = 48;
const CHARACTERS: usize = 100;
/// A longer header is broken into lines.
const HEADER_CHARACTERS: usize = 12;
/// What pdfLaTeX sets with its default fonts.
const LETTERS: &str =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĆćČčĞğİıŁłŃńŐőŒœŘřŚśŞşŠšŰűŹźŻżŽž–—‘’“”…";

pub(super) fn render(table: &Table) -> String {
    let (mut text, columns) =
        (format!("% {MARK} It needs \\usepackage{{booktabs}}.\n"), split_columns(table));
    let parts = columns.iter().flat_map(|columns| table.rows.chunks(ROWS).map(move |rows| (columns, rows)));
    for (index, (columns, rows)) in parts.enumerate() {
        let side = |column: usize| if table.is_numeric(column) { "r" } else { "l" };
        let line = |field: &dyn Fn(usize) -> String| {
            Vec::from_iter(columns.iter().map(|&column| field(column))).join(" & ") + " \\\\\n"
        };
        // LaTeX holds back only so many floats.
        text += if index % 10 == 9 { "\\clearpage\n" } else { "" };
        text += "\\begin{table}[htbp]\n\\centering\\footnotesize\\setlength{\\tabcolsep}{4pt}\n";
        text += &format!(
            "\\caption{{{}{}}}\n",
            escape(&table.caption),
            if index > 0 { " (continued)" } else { "" }
        );
        text += &format!(
            "\\begin{{tabular}}{{{}}}\n\\toprule\n",
            String::from_iter(columns.iter().map(|&column| side(column)))
        );
        text += &line(&|column| match &header_lines(&table.header[column])[..] {
            [only] => escape(only),
            lines => format!(
                "\\shortstack[{}]{{{}}}",
                side(column),
                Vec::from_iter(lines.iter().map(|line| escape(line))).join("\\\\")
            ),
        });
        text += "\\midrule\n";
        rows.iter().for_each(|row| text += &line(&|column| field(&row[column])));
        text += "\\bottomrule\n\\end{tabular}\n";
        if !table.notes.is_empty() {
            text +=
                &format!("\\par\\smallskip\\parbox{{\\linewidth}}{{{}}}\n", escape(&table.notes.join(" ")));
        }
        text += "\\end{table}\n";
    }
    text
}

fn header_lines(header: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in header.split(' ') {
        match lines.last_mut() {
            Some(line) if line.is_empty() => *line = word.into(),
            Some(line) if line.len() + word.len() < HEADER_CHARACTERS => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// The columns of each part. All parts start with the first column.
fn split_columns(table: &Table) -> Vec<Vec<usize>> {
    let width = |column: usize| {
        let header = header_lines(&table.header[column]).iter().map(String::len).max();
        2 + table.rows.iter().map(|row| row[column].text.len()).chain(header).max().unwrap_or(0)
    };
    let (mut parts, first) = (vec![vec![0]], width(0));
    let mut used = first;
    for column in 1..table.header.len() {
        if used > first && used + width(column) > CHARACTERS {
            parts.push(vec![0]);
            used = first;
        }
        used += width(column);
        parts.last_mut().into_iter().for_each(|part| part.push(column));
    }
    parts
}

fn field(field: &Field) -> String {
    let text = match field.text.strip_prefix('-') {
        Some(digits) if field.is_number => format!("$-${}", escape(digits)),
        _ => escape(&field.text),
    };
    if field.is_best { format!("\\textbf{{{text}}}") } else { text }
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => escaped.extend(['\\', c]),
            // After \\ these would start an argument.
            '[' | ']' | '*' => escaped.extend(['{', c, '}']),
            '-' | '\'' if escaped.ends_with(c) => escaped.extend(['{', '}', c]),
            '\\' => escaped += "\\textbackslash{}",
            '~' | '^' | '`' => escaped.extend(['\\', c, '{', '}']),
            '<' => escaped += "\\textless{}",
            '>' => escaped += "\\textgreater{}",
            '|' => escaped += "\\textbar{}",
            '"' => escaped += "\\texttt{\\char34}",
            '×' => escaped += "$\\times$",
            '÷' => escaped += "$\\div$",
            '−' => escaped += "$-$",
            c if c.is_control() => escaped.push(' '),
            c if c.is_ascii() || LETTERS.contains(c) => escaped.push(c),
            c => escaped += &format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
        }
    }
    escaped
}
