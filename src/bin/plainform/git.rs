//! Works out which files git would ignore, for `plainform pack --gitignore`.
//!
//! The patterns come from three places, in order of increasing priority: the user's global ignore
//! file, the repository's `info/exclude`, and the `.gitignore` of each directory on the way down.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use gix_ignore::glob::Pattern;
use gix_ignore::glob::pattern::Case;
use gix_ignore::glob::wildmatch::Mode;

/// The ignore patterns that apply in one directory.
#[derive(Clone)]
pub struct Ignored {
    /// The patterns of each ignore file, with the directory that they are relative to. If several
    /// patterns match, the last one decides.
    files: Vec<Rc<(PathBuf, Vec<Pattern>)>>,
    case: Case,
    /// Whether the directory is ignored itself, or is inside one that is. No pattern can bring back
    /// a file from there.
    pub is_all: bool,
}

impl Ignored {
    fn new(case: Case) -> Self {
        Self { files: Vec::new(), case, is_all: false }
    }

    /// Loads the patterns for `directory`, including those of its ancestors up to the root of its
    /// repository. `directory` must be absolute.
    pub fn at(directory: &Path) -> Self {
        let top = directory.ancestors().position(is_repository).unwrap_or(0);
        let downwards = directory.ancestors().take(top + 1).collect::<Vec<_>>().into_iter().rev();
        downwards.fold(Self::new(Case::Sensitive), |outer, it| Self {
            is_all: outer.matches(it, true),
            ..outer.inside(it)
        })
    }

    /// Returns the patterns for `directory`, which is a direct child of this one. A nested
    /// repository does not inherit any patterns.
    pub fn inside(&self, directory: &Path) -> Self {
        let mut inner =
            if is_repository(directory) { Self::of_settings(directory) } else { self.clone() };
        let own = directory.join(".gitignore");
        // Git does not follow a `.gitignore` that is a symbolic link.
        if !own.is_symlink() {
            inner.add(&own, directory);
        }
        inner
    }

    /// Loads the patterns and the case sensitivity that are configured for the repository at `top`.
    /// This runs `git`, because only git knows all the places that its settings can come from.
    fn of_settings(top: &Path) -> Self {
        let run_git = |arguments: &str| {
            let mut git = Command::new("git");
            // A hook inherits these from its own repository, which may be another one.
            for variable in ["GIT_DIR", "GIT_COMMON_DIR", "GIT_WORK_TREE"] {
                git.env_remove(variable);
            }
            let output = git.args(arguments.split(' ')).current_dir(top).output().ok();
            let output =
                String::from_utf8(output.filter(|output| output.status.success())?.stdout).ok()?;
            Some(output.trim_end_matches(['\n', '\r']).to_owned())
        };
        let folds_case =
            run_git("config --bool core.ignoreCase").is_some_and(|output| output == "true");
        let mut ignored = Self::new(if folds_case { Case::Fold } else { Case::Sensitive });
        let global = run_git("config --path core.excludesFile").map(PathBuf::from);
        let own = run_git("rev-parse --git-path info/exclude")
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

    /// Adds the patterns of `file`, relative to `base`. A file that cannot be read is skipped.
    fn add(&mut self, file: &Path, base: &Path) {
        if let Ok(bytes) = fs::read(file) {
            let patterns = gix_ignore::parse(&bytes, false).map(|(pattern, ..)| pattern);
            self.files.push(Rc::new((base.to_owned(), patterns.collect())));
        }
    }

    /// Returns whether `path` is ignored. It must be a direct child of this directory.
    pub fn matches(&self, path: &Path, is_directory: bool) -> bool {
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
        self.is_all
            || path.ends_with(".git")
            || self.files.iter().rev().find_map(|file| verdict(file)).unwrap_or(false)
    }
}

/// Returns whether git accepts the `.git` in `directory`. That is a directory with a `HEAD`,
/// `objects` and `refs`, or a file that points to one, as in a submodule or a worktree.
fn is_repository(directory: &Path) -> bool {
    // Follows the path in `file`, which comes after `prefix` and is relative to `base`.
    let follow = |base: &Path, file: &str, prefix: &str| {
        let file = Some(base.join(file)).filter(|file| file.is_file())?;
        Some(base.join(fs::read_to_string(file).ok()?.strip_prefix(prefix)?.trim_end()))
    };
    let own = follow(directory, ".git", "gitdir: ").unwrap_or_else(|| directory.join(".git"));
    let shared = follow(&own, "commondir", "").unwrap_or_else(|| own.clone());
    own.join("HEAD").symlink_metadata().is_ok()
        && shared.join("objects").is_dir()
        && shared.join("refs").is_dir()
}
