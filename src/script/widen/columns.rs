//! A column of numbers that differed in one row of a table is widened in all its rows.
//!
//! A *cell* is what stands between the blanks of a line. Words are left alone, since they are the
//! results: one `skipped` among many `ok` must not make them all match `FAILED`. So is a list of
//! labelled values, in which `Seed: 4821` says nothing about `Rows: 12`.

use super::line::with_stretching_blanks;
use super::rows::{BlockRow, PairedLine};
use super::tokens::{fixed_text, has_digit, is_blank, is_drawing, template_tokens};
use crate::script::scope::VariableScope;
use crate::script::template::{Template, TemplatePart};
use crate::script::template_regex::Anchor;

/// Only a cell that has become one of these shapes is spread over its column.
const SPREADING_SHAPES: [&str; 11] = [
    "uuid", "date", "time", "duration", "rate", "size", "ip", "number", "hex", "amount", "id",
];

/// A line, cut into cells.
struct TableRow {
    /// Each cell, with the blanks before it.
    cells: Vec<(Template, Template)>,
    /// The columns in which the second run has differed.
    differing_columns: Vec<usize>,
    /// True if blanks or borders line the cells up.
    is_padded: bool,
    is_border: bool,
}

pub fn widen_columns(scope: &mut VariableScope, rows: &mut [BlockRow], lines: &[String]) {
    let ends_table = |row: &BlockRow| row.is_gap() || row.text(lines).is_empty();
    for paragraph in rows.split_mut(ends_table) {
        let paragraph: Vec<&mut PairedLine> = paragraph
            .iter_mut()
            .filter_map(BlockRow::paired_mut)
            .collect();
        let mut table = Vec::new();
        for line in &paragraph {
            table.push(TableRow::of(line, &lines[line.printed]));
        }

        let mut is_in_table = vec![false; table.len()];
        for source in 0..table.len() {
            for column in table[source].differing_columns.clone() {
                for index in rows_of_table(&table, source, column) {
                    let model = table[source].cell(column).clone();
                    table[index].widen_cell(column, &model, scope);
                    is_in_table[index] = true;
                }
            }
        }

        for (index, line) in paragraph.into_iter().enumerate() {
            if is_in_table[index] {
                let widened = table[index].stretching_template();
                if scope.matches(&widened, Anchor::Line, &lines[line.printed]) {
                    line.template = widened;
                }
            }
        }
    }
}

/// Returns the indices of the other rows that have this column of the row `source`.
fn rows_of_table(table: &[TableRow], source: usize, column: usize) -> Vec<usize> {
    let model = &table[source];
    let neighbours = |belongs: &dyn Fn(&TableRow) -> bool| {
        let above = (0..source)
            .rev()
            .take_while(|&index| belongs(&table[index]));
        let below = (source + 1..table.len()).take_while(|&index| belongs(&table[index]));
        above.chain(below).collect::<Vec<usize>>()
    };
    let repetitions = neighbours(&|row| row.repeats_wording_of(model));
    if !repetitions.is_empty() || model.is_labelled_value(column) {
        return repetitions;
    }

    if model.is_padded {
        let rows = neighbours(&|row| row.is_border || row.lines_up_with(model));
        let has_heading = rows.iter().any(|&i| i < source && table[i].is_heading());
        // Two cells with no heading are rather a name and its value.
        if model.cells.len() > 2 || column == 0 || has_heading {
            return rows;
        }
    }
    let rows = neighbours(&|row| row.cells.len() == model.cells.len());
    let differs = |index: &&usize| table[**index].differing_columns.contains(&column);
    let differing_rows = rows.iter().filter(differs).count();
    if differing_rows >= 2 && differing_rows * 2 >= rows.len() {
        rows
    } else {
        Vec::new()
    }
}

impl TableRow {
    fn of(line: &PairedLine, printed: &str) -> Self {
        let cells = split_into_cells(&line.template);
        let old_cells = split_into_cells(&line.old);
        let mut differing_columns = Vec::new();
        if cells.len() == old_cells.len() {
            for (column, ((_, cell), (_, old_cell))) in cells.iter().zip(&old_cells).enumerate() {
                if cell != old_cell && cell.names().any(|name| SPREADING_SHAPES.contains(&name)) {
                    differing_columns.push(column);
                }
            }
        }
        let inside = printed.trim_start();
        Self {
            cells,
            differing_columns,
            is_padded: inside.contains("  ") || inside.contains(['|', '│', '┃']),
            is_border: is_drawing(printed),
        }
    }

    fn cell(&self, column: usize) -> &Template {
        &self.cells[column].1
    }

    fn value_count(&self) -> usize {
        self.cells.iter().filter(|(_, cell)| is_value(cell)).count()
    }

    fn is_heading(&self) -> bool {
        self.value_count() == 0 && !self.is_border
    }

    fn is_labelled_value(&self, column: usize) -> bool {
        let has_label = column > 0 && fixed_text(self.cell(column - 1)).ends_with([':', '=']);
        has_label && self.value_count() == 1
    }

    /// The last cells of a long row may be missing, or have blanks in them.
    fn lines_up_with(&self, model: &Self) -> bool {
        const LONG_ROW: usize = 4;
        let shortest = self.cells.len().min(model.cells.len());
        let has_its_cells = self.cells.len() == model.cells.len() || shortest >= LONG_ROW;
        has_its_cells && (self.is_padded || self.is_heading())
    }

    /// True if both rows are one message, such as `worker a took 12` and `worker b took 7`.
    fn repeats_wording_of(&self, model: &Self) -> bool {
        if self.cells.len() != model.cells.len() {
            return false;
        }
        let mut same_words = 0;
        let mut other_words = Vec::new();
        for (column, (_, cell)) in self.cells.iter().enumerate() {
            if is_value(cell) && is_value(model.cell(column)) {
                continue;
            }
            let text = fixed_text(cell);
            if text != fixed_text(model.cell(column)) {
                other_words.push(column);
            } else if text.contains(char::is_alphabetic) {
                same_words += 1;
            }
        }
        match other_words[..] {
            [] | [0] => same_words >= 1 && !self.is_padded,
            [_] => same_words >= 2 && !self.is_padded,
            _ => false,
        }
    }

    /// Makes a cell like `model`, if it is plain text of that kind.
    fn widen_cell(&mut self, column: usize, model: &Template, scope: &mut VariableScope) {
        let Some((_, cell)) = self.cells.get_mut(column) else {
            return;
        };
        let text = fixed_text(cell);
        if cell.as_literal().is_none() || !has_digit(&text) || model.has_captures() {
            return;
        }
        if scope.matches(model, Anchor::Line, &text) {
            *cell = model.clone();
        } else if text == "0" && *model == Template::name("size") {
            *cell = Template::name("amount");
        }
    }

    /// Returns the row's template, which goes on matching when a column gets wider.
    fn stretching_template(&self) -> Template {
        let mut template = Template::default();
        for (blanks, cell) in &self.cells {
            template.append(blanks);
            template.append(cell);
        }
        if self.is_border {
            template = with_stretching_rules(&template);
        }
        if self.is_padded {
            template = with_stretching_blanks(&template);
        }
        template
    }
}

fn split_into_cells(template: &Template) -> Vec<(Template, Template)> {
    let mut cells = vec![(Template::default(), Template::default())];
    for token in template_tokens(template) {
        let is_between_cells =
            matches!(&token, TemplatePart::Text(text) if is_blank(&String::from_utf8_lossy(text)));
        if is_between_cells
            && cells
                .last()
                .is_some_and(|(_, cell)| !cell.parts().is_empty())
        {
            cells.push(Default::default());
        }
        if let Some((blanks, cell)) = cells.last_mut() {
            let target = if is_between_cells { blanks } else { cell };
            target.push_parts(&[token]);
        }
    }
    cells
}

/// True for a cell that holds a number or a shape. A heading such as `1K-blocks` does not count.
fn is_value(cell: &Template) -> bool {
    let text = fixed_text(cell);
    let letters = text.matches(char::is_alphabetic).count();
    let digits = text.matches(char::is_numeric).count();
    cell.has_captures()
        || cell.names().any(|name| name != "pad")
        || digits > 0 && letters <= digits + 2
}

/// Makes `{{rule}}` of each run of dashes or lines in a border.
fn with_stretching_rules(border: &Template) -> Template {
    const SHORTEST_RULE: usize = 3;
    border.map_text(|bytes| {
        let chars: Vec<char> = String::from_utf8_lossy(bytes).chars().collect();
        let mut stretching = Template::default();
        for run in chars.chunk_by(|left, right| left == right) {
            if run.len() >= SHORTEST_RULE && "-=─━═".contains(run[0]) {
                stretching.push_name("rule");
            } else {
                stretching.push_text(String::from_iter(run).as_bytes());
            }
        }
        stretching
    })
}
