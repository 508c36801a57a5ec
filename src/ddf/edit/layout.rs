//! Lining up the variables and the blocks of a DDF text.

use super::Editor;
use super::block::Block;
use crate::Result;
use crate::ddf::Options;
use crate::ddf::parse::{HEADER, Tokens, is_mark};
use crate::ser::aligned;
use crate::text::{BLANKS, Cursor};
use crate::update::Thoroughness;

/// The header stays as it is, and so does the inside of an inline matrix.
pub fn lay_out(text: &str, options: &Options) -> Result<String> {
    let editor = Editor::new(text, options, Thoroughness::Least)?;
    // Lines that are lined up together, each by an offset in it, and their words.
    let mut groups: Vec<(Vec<usize>, Vec<Vec<&str>>)> = Vec::new();
    let mut end = 0;
    for variable in &editor.outline.variables {
        let Some(value) = editor.value_span(variable)? else { continue };
        let rest = Cursor::new(text, value.end).line().trim_start_matches(BLANKS);
        let (value, rest) =
            match rest.strip_prefix(';').filter(|_| text[value.end..].starts_with(';')) {
                Some(rest) => (value.start..value.end + 1, rest.trim_start_matches(BLANKS)),
                None => (value, rest),
            };
        if editor.edits.line_start(value.start) != end {
            groups.push(Default::default());
        }
        end = editor.edits.next_line(value.end);
        let words = [&text[editor.type_span(variable)], variable.name, &text[value], rest];
        if let Some((lines, rows)) = groups.last_mut() {
            lines.push(variable.name_start);
            rows.push(words.into_iter().filter(|word| !word.is_empty()).collect());
        }
    }
    for index in 0..editor.outline.blocks.len() {
        let block = Block::new(&editor.edits, &editor.outline, index);
        let lines = [&*block.head_lines, &*block.rows].concat();
        let row = |line: &usize| {
            let (words, comment) = block.words(*line);
            words
                .into_iter()
                .chain([comment])
                .map(|word| &text[word])
                .filter(|word| !word.is_empty())
                .collect()
        };
        let rows = lines.iter().filter(|_| block.head_lines.len() > 1).map(row).collect();
        groups.push((lines, rows));
    }

    let lines = groups.iter().flat_map(|(lines, rows)| {
        lines.iter().map(|at| editor.edits.line_start(*at)).zip(aligned(rows))
    });
    let mut lines: Vec<(usize, String)> = lines.collect();
    drop(groups);
    lines.sort_unstable_by_key(|(start, _)| *start);
    let mut lines = lines.into_iter().peekable();
    let mut laid_out = text[..Cursor::start(text).pos].to_owned();
    let mut tokens = Tokens::new(text, Cursor::start(text).pos, false);
    let mut in_header = false;
    while !tokens.cursor.at_end() {
        let line = tokens.cursor.pos..tokens.cursor.line_end();
        tokens.cursor.skip_blanks();
        let is_header_mark = is_mark(tokens.cursor.rest(), HEADER);
        match lines.next_if(|(start, _)| *start == line.start) {
            _ if in_header && !is_header_mark => laid_out.push_str(&text[line.clone()]),
            Some((_, lined_up)) => laid_out.push_str(&lined_up),
            None => laid_out.push_str(tokens.cursor.line()),
        }
        in_header ^= is_header_mark;
        tokens.cursor.skip_line();
        laid_out.push_str(&text[line.end..tokens.cursor.pos]);
    }
    Ok(laid_out)
}
