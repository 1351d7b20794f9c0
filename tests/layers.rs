//! The shape of `src/`: a layer imports only lower ones, and no modules import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use itertools::Itertools;

use crate::support::cli::repository;

const LAYERS: [&str; 18] = [
    "base", "language", "compile", "facts", "catalog", "source", "mapping", "load", "emit",
    "engine", "analysis", "import", "database", "views", "sql", "native", "output", "api",
];

type Module = Vec<String>;

/// The code of each module of the library, without comments and unit tests.
fn modules(folder: &Path, prefix: &[String], found: &mut BTreeMap<Module, String>) {
    for path in folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = [
            prefix,
            if name == "mod" {
                &[]
            } else {
                std::slice::from_ref(&name)
            },
        ]
        .concat();
        if path.is_dir() && name != "bin" {
            modules(&path, &module, found);
        } else if path.is_file() && name != "lib" {
            let text = std::fs::read_to_string(&path).unwrap();
            let code = text.split("\n#[cfg(test)]\nmod ").next().unwrap().lines();
            found.insert(
                module,
                code.filter(|line| !line.trim_start().starts_with("//"))
                    .join("\n"),
            );
        }
    }
}

fn library() -> BTreeMap<Module, String> {
    let mut found = BTreeMap::new();
    modules(&repository().join("src"), &[], &mut found);
    found
}

/// Every path with `::` in some code. `a::{b, c}` gives two.
fn paths(code: &str) -> Vec<Vec<&str>> {
    let is_in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    let mut found = Vec::new();
    for word in code
        .split(|c| !is_in_path(c))
        .filter(|word| word.contains("::"))
    {
        let after = &code[word.as_ptr() as usize - code.as_ptr() as usize + word.len()..];
        let ends = match after.strip_prefix('{') {
            Some(list) if word.ends_with("::") => {
                list.split('}').next().unwrap().split(',').collect()
            }
            _ => vec![""],
        };
        for end in ends {
            found.push(
                word.split("::")
                    .chain(end.trim().split("::"))
                    .filter(|part| !part.is_empty())
                    .collect(),
            );
        }
    }
    found
}

/// The module that a path in `from` leads to. A name that a parent takes from its child counts as
/// the child's.
fn resolve(all: &BTreeMap<Module, String>, from: &Module, path: &[&str]) -> Module {
    let mut module = from.clone();
    for &part in path {
        let child = |name: &str| [&module[..], &[name.to_owned()]].concat();
        match part {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            _ if all.contains_key(&child(part)) => module = child(part),
            _ if module == *from => break,
            _ => {
                let code = all
                    .get(&module)
                    .unwrap_or_else(|| panic!("{from:?} takes {part} from the crate's root"));
                let taken = paths(code)
                    .into_iter()
                    .find(|path| path.ends_with(&[part]) && all.contains_key(&child(path[0])));
                return taken.map_or(module.clone(), |path| child(path[0]));
            }
        }
    }
    module
}

/// The imports that break a rule. Each counts between the two sibling modules that hold its ends.
fn faults(all: &BTreeMap<Module, String>) -> Vec<String> {
    let mut edges = BTreeSet::new();
    for (from, code) in all {
        for to in paths(code).iter().map(|path| resolve(all, from, path)) {
            if let Some(split) = from.iter().zip(&to).position(|(a, b)| a != b) {
                edges.insert((from[..=split].join("::"), to[..=split].join("::")));
            }
        }
    }
    // The released `Data::for_program` and `Program::run` take each other's type.
    edges.remove(&("api::data".into(), "api::program".into()));
    let rank = |module: &str| {
        LAYERS
            .iter()
            .position(|layer| module.split("::").next() == Some(layer))
            .expect(module)
    };
    let mut faults = edges
        .iter()
        .filter(|(a, b)| rank(a) < rank(b))
        .map(|(a, b)| format!("{a} is below {b}"))
        .collect_vec();
    // An import lies on a circle, or between two, if it stays when the loose ends are cut away.
    loop {
        let (importers, imported): (BTreeSet<_>, BTreeSet<_>) = edges.iter().cloned().unzip();
        let before = edges.len();
        edges.retain(|(a, b)| imported.contains(a) && importers.contains(b));
        if edges.len() == before {
            faults.extend(
                edges
                    .iter()
                    .map(|(a, b)| format!("{a} imports {b} in a circle")),
            );
            return faults;
        }
    }
}

#[test]
fn imports_point_down_and_make_no_circle() {
    assert_eq!(faults(&library()), [""; 0]);
}

#[test]
fn a_wrong_import_would_be_seen() {
    let with = |module: &str, line: &str| {
        let mut all = library();
        *all.get_mut(&module.split("::").map(String::from).collect_vec())
            .unwrap() += line;
        faults(&all).join("\n")
    };
    assert!(with("facts::rows", "\nuse crate::engine::Found;").contains("facts is below engine"));
    assert!(
        with("base::text", "\nuse super::{graph, limits};")
            .contains("base::text imports base::limits in a circle")
    );
    assert!(
        with("facts::shard", "\nuse super::Rows;")
            .contains("facts::shard imports facts::rows in a circle")
    );
}

#[test]
fn no_message_of_the_library_names_a_flag() {
    let names_a_flag = |code: &str| {
        code.contains("`--") || code.contains("`eer2dl run") || code.contains("`eer2dl check")
    };
    assert_eq!(
        library()
            .iter()
            .filter(|(_, code)| names_a_flag(code))
            .map(|(module, _)| module.join("::"))
            .collect_vec(),
        [""; 0]
    );
}
