//! Checks `update` and `patch` on a file that both a person and a program edit. The property tests
//! and the `update` fuzz target run these checks.
//!
//! Each public function returns whether its input produced a case that the check applies to.

use std::collections::BTreeMap;

use arbitrary::{Result, Unstructured};
use plainform::ErrorKind;
use serde::{Deserialize, Serialize};

use crate::{Field, Format};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Player {
    name: String,
    score: u8,
    rank: u8,
}

/// A player with the `tag` that is in the file, but that the program's type does not have.
#[derive(Debug, Deserialize)]
struct Tagged {
    name: String,
    tag: Option<String>,
}

fn player(name: String, bytes: &mut Unstructured<'_>) -> Result<Player> {
    // The range is small, so that players often have the same values.
    Ok(Player { name, score: bytes.int_in_range(0..=3)?, rank: bytes.int_in_range(0..=3)? })
}

fn players(prefix: &str, most: usize, bytes: &mut Unstructured<'_>) -> Result<Vec<Player>> {
    (0..bytes.int_in_range(1..=most)?)
        .map(|index| player(format!("{prefix}{index}_"), bytes))
        .collect()
}

/// Changes and removes some of the `players`.
fn change(players: &[Player], bytes: &mut Unstructured<'_>) -> Result<Vec<Player>> {
    let mut changed = Vec::new();
    for old in players {
        let new = player(old.name.clone(), bytes)?;
        match bytes.int_in_range(0..=7)? {
            0 => {}
            1 => changed.push(new),
            2 => changed.push(Player { score: new.score, ..old.clone() }),
            3 => changed.push(Player { rank: new.rank, ..old.clone() }),
            _ => changed.push(old.clone()),
        }
    }
    Ok(changed)
}

/// Returns a player whose values no existing player has, so that it cannot be mistaken for a
/// changed one.
fn newcomer(name: &str) -> Player {
    Player { name: name.to_owned(), score: 9, rank: 9 }
}

fn by_name(players: &[Player]) -> BTreeMap<String, Player> {
    players.iter().map(|player| (player.name.clone(), player.clone())).collect()
}

/// Writes a list or a map of `players`. Each has a comment above it and a tag, which both contain
/// its name.
fn spell(format: Format, players: &[Player], is_map: bool) -> String {
    let one = |Player { name, score, rank }: &Player| match (format, is_map) {
        (Format::Eva, false) => format!("#! of {name}\n{name}, {score}, {rank}, tag-{name}\n"),
        (Format::Eva, true) => {
            format!(
                "#! of {name}\n<{name}>\nname, {name}\nscore, {score}\nrank, {rank}\ntag, tag-{name}\n"
            )
        }
        (Format::Ddf, false) => format!("// of {name}\n\"{name}\" {score} {rank} \"tag-{name}\"\n"),
        (Format::Ddf, true) => format!(
            "// of {name}\ns value.{name}.name \"{name}\"\nd value.{name}.score {score}\nd value.{name}.rank {rank}\ns value.{name}.tag \"tag-{name}\"\n"
        ),
        (Format::Dec, _) => {
            let key = if is_map { format!("{name}: ") } else { String::new() };
            format!(
                "# of {name}\n{key}[ name: '{name}' score: {score} rank: {rank} tag: 'tag-{name}' ]\n"
            )
        }
        (Format::Epar, _) => format!(
            "--- value/{name}/name\n# of {name}\nline-breaks-at-end: 0 # {name}\n...\n\n{name}\n\n--- value/{name}/score\n\n{score}\n\n\
             --- value/{name}/rank\n\n{rank}\n\n--- value/{name}/tag\n\ntag-{name}\n\n"
        ),
    };
    let body: String = players.iter().map(one).collect();
    format.file(&match (format, is_map) {
        (Format::Eva, false) => format!("##\n<value>\nname, score, rank, tag\n{body}"),
        (Format::Eva, true) => format!("#value#\n{body}"),
        (Format::Ddf, false) => {
            format!("#VERTICAL\nm<s> m<d> m<d> m<s>\nvalue.name value.score value.rank value.tag\n{body}#VERTICAL\n")
        }
        (Format::Dec, _) => format!("[ value: [\n{body}] ]\n"),
        _ => body,
    })
}

/// Shuffles, changes, removes and adds players. After `update`, each player must have its own
/// comment and tag, and no one else's.
pub fn owners(format: Format, bytes: &[u8]) -> bool {
    check_owners(format, &mut Unstructured::new(bytes)).is_ok()
}

fn check_owners(format: Format, bytes: &mut Unstructured<'_>) -> Result<()> {
    let is_map = format == Format::Epar || bytes.arbitrary()?;
    let old = players("p", 8, bytes)?;
    let mut new = change(&old, bytes)?;
    new.extend(["x_", "y_"].map(newcomer).into_iter().take(bytes.int_in_range(0..=2)?));
    for index in 1..new.len() * usize::from(bytes.arbitrary::<bool>()?) {
        new.swap(index, bytes.int_in_range(0..=index)?);
    }

    let text = spell(format, &old, is_map);
    let updated = match is_map {
        true => format.update(&text, &Field { value: by_name(&new) }),
        false => format.update(&text, &Field { value: new.clone() }),
    };
    let updated = updated.unwrap_or_else(|error| panic!("{error}\n{text}\nto {new:?}"));
    let tagged: Vec<Tagged> = match is_map {
        true => format
            .read::<Field<BTreeMap<String, _>>>(&updated)
            .unwrap()
            .value
            .into_values()
            .collect(),
        false => format.read::<Field<_>>(&updated).unwrap().value,
    };
    assert_eq!(tagged.len(), new.len(), "{updated}");
    for Tagged { name, tag } in &tagged {
        let own = name.starts_with('p').then(|| format!("tag-{name}"));
        assert_eq!(
            tag.as_deref().map(str::trim).filter(|tag| !tag.is_empty()),
            own.as_deref(),
            "{text}\n{updated}"
        );
    }
    let lines: Vec<&str> = updated.lines().collect();
    for Player { name, .. } in &old {
        let comment = lines.iter().position(|line| line.ends_with(&format!(" of {name}")));
        let is_above_its_own = comment.map(|comment| lines[comment + 1].contains(name));
        assert_eq!(
            is_above_its_own,
            by_name(&new).get(name).map(|_| true),
            "{name}:\n{text}\n{updated}"
        );
    }
    Ok(())
}

/// Lets a person and a program change the same players. After `patch`, the file must have the
/// changes of both. If they changed one value in different ways, the error must name such a value.
pub fn patching(format: Format, bytes: &[u8]) -> bool {
    check_patching(format, &mut Unstructured::new(bytes)).unwrap_or(false)
}

/// Returns whether the changes were merged.
fn check_patching(format: Format, bytes: &mut Unstructured<'_>) -> Result<bool> {
    let is_map = format == Format::Epar || bytes.arbitrary()?;
    let loaded = players("p", 4, bytes)?;
    let [mut own, mut theirs] = [change(&loaded, bytes)?, change(&loaded, bytes)?];
    own.extend(bytes.arbitrary::<bool>()?.then(|| newcomer("x_")));
    theirs.push(Player { rank: 8, ..newcomer("y_") });

    let [before, after, file] = [&loaded, &own, &theirs].map(|players| by_name(players));
    let mut expected = BTreeMap::new();
    let mut conflicts = Vec::new();
    for name in after.keys().chain(file.keys()) {
        let merged = match (before.get(name), after.get(name), file.get(name)) {
            (Some(a), Some(b), Some(c)) => three(a.score, b.score, c.score)
                .zip(three(a.rank, b.rank, c.rank))
                .map(|(score, rank)| Some(Player { name: name.clone(), score, rank })),
            (a, b, c) => three(a, b, c).map(|player| player.cloned()),
        };
        match merged {
            Some(player) => expected.extend(player.map(|player| (name.clone(), player))),
            None => conflicts.push(name),
        }
    }

    let text = spell(format, &theirs, is_map);
    let patched = match is_map {
        true => {
            format.patch(&text, &Field { value: before.clone() }, &Field { value: after.clone() })
        }
        false => {
            format.patch(&text, &Field { value: loaded.clone() }, &Field { value: own.clone() })
        }
    };
    let patched = match patched {
        Ok(patched) => patched,
        Err(error) => {
            assert_eq!(error.kind(), ErrorKind::Conflict, "{error}\n{text}");
            let index = |name: &String| {
                theirs
                    .iter()
                    .position(|it| it.name == *name)
                    .or(loaded.iter().position(|it| it.name == *name))
            };
            let path = |name: &&String| {
                if is_map {
                    format!("value.{name}")
                } else {
                    format!("value[{}]", index(name).unwrap_or(0))
                }
            };
            let is_named = conflicts
                .iter()
                .any(|name| error.path().is_some_and(|own| own.starts_with(&path(name))));
            assert!(is_named && error.line().is_some(), "{error}\n{loaded:?}\n{own:?}\n{text}");
            return Ok(false);
        }
    };
    let read = match is_map {
        true => format.read::<Field<_>>(&patched).unwrap().value,
        false => by_name(&format.read::<Field<Vec<_>>>(&patched).unwrap().value),
    };
    assert!(conflicts.is_empty(), "{conflicts:?}\n{loaded:?}\n{own:?}\n{text}");
    assert_eq!(read, expected, "{loaded:?}\n{own:?}\n{text}");
    Ok(true)
}

/// A three-way merge of one value. Returns `None` if both sides changed it in different ways.
fn three<T: PartialEq>(before: T, after: T, file: T) -> Option<T> {
    if before == after || after == file { Some(file) } else { (before == file).then_some(after) }
}
