//! Turns the Markdown of a doc comment into the plain text that a reader of rustdoc sees.
//!
//! The owner of a config file cannot follow a link to `crate::Limits`, and has no use for the
//! hidden lines of an example. Markup that reads well as plain text stays: the backticks around
//! code, the stars of emphasis, and lists. Line breaks stay too.

use foldhash::HashMap;

/// The target of each `[label]: target` line, by its label in lower case.
type Targets<'d> = HashMap<String, &'d str>;

/// Returns the doc comment `doc`, as `schemars` reports it, in plain text.
///
/// - A link becomes its text. A web address follows that text in parentheses.
/// - A code block is indented, and loses its fences and its hidden lines.
/// - The stars down the side of a `/** */` comment and the `#` of a heading are removed.
pub fn as_rendered(doc: &str) -> String {
    let lines = without_margin(doc.trim().lines().collect());
    let (blocks, targets) = blocks(&lines);
    let mut out = String::new();
    for block in blocks {
        match block {
            Block::Prose(text) => out.push_str(&inline(&text, &targets)),
            Block::Code(line) => out.push_str(line.trim_end()),
            Block::Blank if out.is_empty() || out.ends_with("\n\n") => continue,
            Block::Blank => {}
        }
        out.push('\n');
    }
    out.trim_end().to_owned()
}

fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// Removes the indentation and the stars that a `/** */` comment has before each line.
///
/// `schemars` does not say how a comment was written, and has trimmed its first line. Stars are
/// taken for a margin, and not for a list, if they line up under the first star of a `/**`. That
/// takes an odd number of spaces.
fn without_margin(mut lines: Vec<&str>) -> Vec<&str> {
    let Some((first, later)) = lines.split_first_mut() else { return lines };
    let filled = later.iter().filter(|line| !line.trim().is_empty());
    let margin = filled.map(|line| indentation(line)).min_by_key(|it| it.len()).unwrap_or(" ");
    fn after_star(line: &str) -> Option<&str> {
        let rest = line.strip_prefix('*')?;
        rest.strip_prefix(' ').or(rest.is_empty().then_some(rest))
    }
    let starred: Option<Vec<&str>> =
        later.iter().map(|line| after_star(line.strip_prefix(margin)?)).collect();
    let is_lined_up = margin.matches(' ').count() % 2 == 1;
    let announces_list = margin == " " && first.ends_with(':') && after_star(first).is_none();
    if let Some(starred) = starred.filter(|_| is_lined_up && !announces_list) {
        *first = after_star(first).unwrap_or(first);
        later.copy_from_slice(&starred);
    } else if later.first().is_some_and(|it| !it.is_empty()) && !is_list_item(first) {
        later.iter_mut().for_each(|line| *line = line.strip_prefix(margin).unwrap_or(line));
    }
    lines
}

fn is_list_item(line: &str) -> bool {
    let rest = line.trim_start().trim_start_matches(|c: char| c.is_ascii_digit());
    ["- ", "* ", "+ ", ". ", ") "].iter().any(|sign| rest.starts_with(sign))
}

enum Block {
    /// A paragraph, in which a link can span several lines.
    Prose(String),
    /// One line of code, with its indentation.
    Code(String),
    Blank,
}

/// Splits the `lines` into blocks, and collects the targets that they define for links.
fn blocks<'d>(lines: &[&'d str]) -> (Vec<Block>, Targets<'d>) {
    let (mut blocks, mut targets) = (Vec::new(), Targets::default());
    let mut lines = lines.iter().copied();
    let mut is_in_list = false;
    while let Some(line) = lines.next() {
        let (indent, text) = (indentation(line), line.trim());
        let is_in_paragraph = matches!(blocks.last(), Some(Block::Prose(_)));
        is_in_list = is_list_item(line) || (is_in_list && (text.is_empty() || !indent.is_empty()));
        if text.is_empty() {
            blocks.push(Block::Blank);
        } else if let Some((fence, language)) = opening_fence(text) {
            for line in lines.by_ref().take_while(|line| !line.trim_start().starts_with(fence)) {
                let shown = if is_rust(language) { shown_code(line) } else { Some(line.into()) };
                blocks.extend(shown.map(|line| Block::Code(format!("    {line}"))));
            }
        } else if indent.len() >= 4 && !is_in_paragraph && !is_in_list {
            blocks.extend(shown_code(line).map(Block::Code));
        } else if let Some((label, target)) = definition(text) {
            targets.insert(label.to_lowercase(), target);
        } else {
            let heading = text.strip_prefix('#').map(|rest| rest.trim_start_matches('#'));
            let line = heading.and_then(|it| it.strip_prefix(' ')).unwrap_or(line.trim_end());
            match blocks.last_mut() {
                Some(Block::Prose(paragraph)) => paragraph.extend(["\n", line]),
                _ => blocks.push(Block::Prose(line.to_owned())),
            }
        }
    }
    (blocks, targets)
}

/// Splits a line such as `~~~text` into its fence and its language.
fn opening_fence(line: &str) -> Option<(&str, &str)> {
    let sign = line.chars().next().filter(|c| matches!(c, '`' | '~'))?;
    let (fence, language) = line.split_at(line.len() - line.trim_start_matches(sign).len());
    (fence.len() >= 3 && !language.contains('`')).then_some((fence, language))
}

/// Returns whether rustdoc takes a code block with these words after its fence for Rust.
fn is_rust(language: &str) -> bool {
    const WORDS: [&str; 6] =
        ["ignore", "no_run", "should_panic", "compile_fail", "edition", "test_harness"];
    let mut words = language.split([',', ' ']).filter(|word| !word.is_empty());
    words.clone().any(|word| word == "rust")
        || words.all(|word| WORDS.iter().any(|known| word.starts_with(known)))
}

/// Returns a line of Rust code as rustdoc shows it, or `None` if it is hidden.
fn shown_code(line: &str) -> Option<String> {
    match line.trim().as_bytes() {
        [b'#'] | [b'#', b' ' | b'\t', ..] => None,
        [b'#', b'#', ..] => Some(line.replacen('#', "", 1)),
        _ => Some(line.to_owned()),
    }
}

/// Splits a line such as `[label]: target "title"` into its label and its target.
fn definition(line: &str) -> Option<(&str, &str)> {
    let (label, rest) = line.strip_prefix('[')?.split_once("]:")?;
    let (target, title) = rest.trim().split_once(' ').unwrap_or((rest.trim(), "\""));
    let is_footnote = label.starts_with('^');
    (!target.is_empty() && title.starts_with(['"', '\'']) && !is_footnote)
        .then_some((label, target))
}

/// Replaces the links and the escapes in a paragraph.
fn inline(mut rest: &str, targets: &Targets<'_>) -> String {
    let mut out = String::new();
    while let Some(first) = rest.chars().next() {
        let replaced = match first {
            '`' => Some(code_span(rest)).map(|(code, after)| (code.to_owned(), after)),
            '[' => link(rest, targets),
            '!' => link(&rest[1..], targets),
            '<' => bracketed(rest, '<', '>')
                .filter(|(address, _)| is_web_address(address))
                .map(|(address, after)| (address.to_owned(), after)),
            '\\' => rest[1..]
                .split_at_checked(1)
                .filter(|(sign, _)| sign.starts_with(|c: char| c.is_ascii_punctuation()))
                .map(|(sign, after)| (sign.to_owned(), after)),
            '&' => [("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&"), ("&nbsp;", " ")]
                .iter()
                .find_map(|(name, sign)| Some(((*sign).to_owned(), rest.strip_prefix(name)?))),
            _ => None,
        };
        match replaced {
            Some((text, after)) => {
                out.push_str(&text);
                rest = after;
            }
            None => {
                out.push(first);
                rest = &rest[first.len_utf8()..];
            }
        }
    }
    out
}

/// Splits `text`, which starts with backticks, after the ones that close them.
fn code_span(text: &str) -> (&str, &str) {
    let (ticks, rest) = text.split_at(text.len() - text.trim_start_matches('`').len());
    text.split_at(rest.find(ticks).map_or(ticks.len(), |end| end + 2 * ticks.len()))
}

/// If `text` starts with `open`, returns what is inside the brackets and what follows them.
fn bracketed(text: &str, open: char, close: char) -> Option<(&str, &str)> {
    // The limit keeps a text full of open brackets from taking quadratic time.
    const MAX_LENGTH: usize = 500;
    let inside = text.strip_prefix(open)?;
    let mut depth = 1;
    let (end, _) = inside.char_indices().take(MAX_LENGTH).find(|&(_, c)| {
        depth += i32::from(c == open) - i32::from(c == close);
        depth == 0
    })?;
    Some((&inside[..end], &inside[end + 1..]))
}

/// If `text` starts with a link, returns the link as plain text, and what follows it.
fn link<'t>(text: &'t str, targets: &Targets<'_>) -> Option<(String, &'t str)> {
    let (label, after) = bracketed(text, '[', ']')?;
    let defined = |label: &str| targets.get(&label.to_lowercase()).copied();
    let resolve = |label: &str| defined(label).or(is_rust_path(label).then_some(""));
    let (target, after) = match (bracketed(after, '(', ')'), bracketed(after, '[', ']')) {
        (Some((target, after)), _) => (target.split_whitespace().next().unwrap_or(""), after),
        (_, Some(("", after))) => (resolve(label)?, after),
        (_, Some((other, after))) => (resolve(other)?, after),
        _ => (resolve(label)?, after),
    };
    // In a link such as `[struct@Limits]`, the word before the `@` is only for rustdoc.
    let shown = match label.split_once('@').filter(|_| target.is_empty() && is_rust_path(label)) {
        Some((kind, name)) => [if kind.starts_with('`') { "`" } else { "" }, name].concat(),
        None => inline(label, targets),
    };
    let target = target.trim_matches(['<', '>']);
    let has_address = is_web_address(target) && target != shown;
    Some((if has_address { format!("{shown} ({target})") } else { shown }, after))
}

fn is_web_address(text: &str) -> bool {
    (text.contains("://") || text.starts_with("mailto:")) && !text.contains(char::is_whitespace)
}

/// Returns whether `label` names a Rust item, so that `[label]` is a link. Only the compiler knows
/// that for sure. A plain word in lower case, as in `[section]`, is more likely to be text.
fn is_rust_path(label: &str) -> bool {
    let path = label.trim_matches('`');
    let is_type = path.starts_with(char::is_uppercase) && path.contains(char::is_lowercase);
    path.starts_with(char::is_alphabetic)
        && path.chars().all(|c| c.is_alphanumeric() || "_:@!()<>".contains(c))
        && (path != label || path.contains("::") || is_type)
}

#[cfg(test)]
mod tests {
    use super::as_rendered;

    #[track_caller]
    fn check(cases: &[(&str, &str)]) {
        for (doc, rendered) in cases {
            assert_eq!(as_rendered(doc), *rendered);
        }
    }

    #[test]
    fn a_link_becomes_its_text_and_keeps_only_a_web_address() {
        check(&[
            ("See [`Limits`](crate::Limits).", "See `Limits`."),
            ("[`Limits`], [Limits], [a::b] and [`struct@L`]", "`Limits`, Limits, a::b and `L`"),
            ("[the\nlimits](Self::new()) or [these][`L`]", "the\nlimits or these"),
            ("[RFC](https://a.org/b_(c) \"Title\")", "RFC (https://a.org/b_(c))"),
            ("[RFC] and [it][rfc].\n\n[rfc]: http://a", "RFC (http://a) and it (http://a)."),
            ("At <https://a.org>: ![a plan](plan.png)", "At https://a.org: a plan"),
            (r"\[a\] &lt; b\_c in C:\dir", r"[a] < b_c in C:\dir"),
        ]);
    }

    #[test]
    fn text_that_only_looks_like_markup_stays() {
        for doc in [
            "",
            "In [0, 1], a[i][j], [section] or [::1]:80, as <name> & é\\é [",
            "`[a](b)` and `` ` `` and `",
            "* one\n* two",
            "* one\n  * inner",
            "- one\n  more\n\n    and more",
            "#12 is fixed.\n\n    [Code]",
            "[note]: this is text",
        ] {
            assert_eq!(as_rendered(doc), doc);
        }
    }

    #[test]
    fn a_code_block_loses_its_fences_and_its_hidden_lines() {
        check(&[
            ("A:\n```\n# use a;\n#\n#[b]\n## [C]\n```\nD", "A:\n    #[b]\n    # [C]\nD"),
            ("A:\n\n```no_run\n# a\n```\n\n## B", "A:\n\nB"),
            ("~~~toml\n# Kept.\n~~~", "    # Kept."),
        ]);
    }

    #[test]
    fn a_block_comment_loses_its_margin() {
        check(&[
            ("* One.", "One."),
            ("Modes:\n * one\n * two", "Modes:\n* one\n* two"),
            ("* One.\n     *\n     * * Two.", "One.\n\n* Two."),
            ("One,\n\t * two.", "One,\ntwo."),
            ("One,\n    two.\n\n    Three.", "One,\ntwo.\n\nThree."),
        ]);
    }
}
