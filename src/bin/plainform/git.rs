//! What git ignores in a directory.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use gix_ignore::glob::Pattern;
use gix_ignore::glob::pattern::Case;
use gix_ignore::glob::wildmatch::Mode;

/// The patterns that hold in one directory.
#[derive(Clone)]
pub struct Ignored {
    /// Those of each file, with the directory that they count from. Of those that match, the last decides.
    files: Vec<Rc<(PathBuf, Vec<Pattern>)>>,
    case: Case,
}

impl Ignored {
    /// Those of the absolute `directory`, and of all above it in its repository.
    pub fn at(directory: &Path) -> Self {
        let top = directory.ancestors().position(is_repository).unwrap_or(0);
        let downwards = directory.ancestors().take(top + 1).collect::<Vec<_>>().into_iter().rev();
        downwards
            .fold(Self { files: Vec::new(), case: Case::Sensitive }, |outer, it| outer.inside(it))
    }

    /// Those of a `directory` right inside this one. A repository has only its own.
    pub fn inside(&self, directory: &Path) -> Self {
        let mut inner =
            if is_repository(directory) { Self::of_settings(directory) } else { self.clone() };
        let own = directory.join(".gitignore");
        if !own.is_symlink() {
            inner.add(&own, directory);
        }
        inner
    }

    /// What the settings of the repository at `top` add. Only git knows all the places that they come from.
    fn of_settings(top: &Path) -> Self {
        let ask = |question: &str| {
            let answer =
                Command::new("git").args(question.split(' ')).current_dir(top).output().ok();
            let answer =
                String::from_utf8(answer.filter(|answer| answer.status.success())?.stdout).ok()?;
            Some(answer.trim_end_matches(['\n', '\r']).to_owned())
        };
        let folds_case =
            ask("config --bool core.ignoreCase").is_some_and(|answer| answer == "true");
        let mut ignored =
            Self { files: Vec::new(), case: if folds_case { Case::Fold } else { Case::Sensitive } };
        let global = ask("config --path core.excludesFile").map(PathBuf::from);
        let own = ask("rev-parse --git-path info/exclude")
            .unwrap_or_else(|| ".git/info/exclude".to_owned());
        for file in global
            .or_else(ignore::gitignore::gitconfig_excludes_path)
            .into_iter()
            .chain([own.into()])
        {
            ignored.add(&top.join(file), top);
        }
        ignored
    }

    fn add(&mut self, file: &Path, base: &Path) {
        if let Ok(bytes) = fs::read(file) {
            let patterns = gix_ignore::parse(&bytes, false).map(|(pattern, ..)| pattern);
            self.files.push(Rc::new((base.to_owned(), patterns.collect())));
        }
    }

    /// Whether the file or directory at `path`, which is in this directory, is ignored.
    pub fn has(&self, path: &Path, is_directory: bool) -> bool {
        let verdict = |(base, patterns): &(PathBuf, Vec<Pattern>)| {
            let parts: Vec<&[u8]> =
                path.strip_prefix(base).ok()?.iter().map(|part| part.as_encoded_bytes()).collect();
            let name = parts.join(&b'/');
            let last_part = name.iter().rposition(|byte| *byte == b'/').map(|slash| slash + 1);
            let matches = |pattern: &&Pattern| {
                let mode = Mode::NO_MATCH_SLASH_LITERAL;
                pattern.matches_repo_relative_path(
                    name[..].into(),
                    last_part,
                    Some(is_directory),
                    self.case,
                    mode,
                )
            };
            patterns.iter().rfind(matches).map(|pattern| !pattern.is_negative())
        };
        path.ends_with(".git")
            || self.files.iter().rev().find_map(|file| verdict(file)).unwrap_or(false)
    }
}

fn is_repository(directory: &Path) -> bool {
    directory.join(".git").exists()
}
