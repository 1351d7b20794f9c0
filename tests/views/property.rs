//! What holds of the views of every database.

use eer2dl::{Database, HolesOptions};
use itertools::Itertools;

use super::engine::Engine;
use super::random::{Case, cells, names};
use crate::support::random::seeds;

/// Many cases for SQLite, which is in this process, and a few for the others.
fn for_each_engine(test: &str, check: impl Fn(u64, &Engine)) {
    seeds(150).for_each(|seed| check(seed, &Engine::sqlite()));
    for engine in &Engine::all(test)[1..] {
        seeds(10).for_each(|seed| check(seed, engine));
    }
}

#[test]
fn the_views_hold_the_rows_that_the_rules_give() {
    for_each_engine("views_rules", |seed, engine| {
        let mut expected = Case::new(seed, false);
        while expected.add_lost_row() {}
        let (found, _) = Case::completed(seed, false, engine);
        assert_eq!(
            found.sorted_rows(),
            expected.sorted_rows(),
            "seed {seed} on {:?}",
            engine.target
        );
    });
}

#[test]
fn a_join_that_no_warning_names_neither_loses_nor_repeats_a_row() {
    let covered_count = std::cell::Cell::new(0);
    for_each_engine("views_promise", |seed, engine| {
        let (case, warnings) = Case::completed(seed, true, engine);
        for (number, table) in case.tables.iter().enumerate() {
            for key in case.referred_keys(number) {
                assert!(
                    table
                        .rows
                        .iter()
                        .filter_map(|row| cells(row, &key))
                        .all_unique(),
                    "seed {seed}"
                );
            }
            for foreign in table
                .foreign_keys
                .iter()
                .filter(|foreign| table.is_mandatory(foreign))
            {
                let name = format!(
                    "{0}{number}({1}) refers to {0}{2}(",
                    case.prefix,
                    names(&foreign.columns),
                    foreign.parent
                );
                if !warnings.contains(&name) {
                    let has_parent = |row| {
                        cells(row, &foreign.columns).is_some_and(|values| {
                            case.tables[foreign.parent].has(&foreign.key, &values)
                        })
                    };
                    assert!(
                        table.rows.iter().all(has_parent),
                        "seed {seed} on {:?}: {name}",
                        engine.target
                    );
                    covered_count.set(covered_count.get() + 1);
                }
            }
        }
    });
    assert!(covered_count.get() > 200);
}

/// A table with a key of its own is an entity, whose lost instances `holes` lists by the key that
/// showed them.
#[test]
fn the_lost_rows_with_known_keys_are_those_that_holes_finds() {
    let mut compared = 0;
    for seed in seeds(150) {
        let engine = Engine::sqlite();
        let stored = Case::new(seed, false);
        let (completed, _) = Case::completed(seed, false, &engine);
        let database =
            Database::open(engine.folder.path("tables.sql"), &Default::default()).unwrap();
        // The views follow the known part of such a key, which the schema cannot speak of.
        let is_half_known = |values: Vec<i64>| values.contains(&-1) && !values.iter().all_equal();
        let has_half_known_key = completed.tables.iter().any(|table| {
            let mut keys = table
                .rows
                .iter()
                .filter_map(|row| cells(row, &table.keys[0]));
            keys.any(is_half_known)
        });
        let list = |name: String| {
            let mut options = HolesOptions::default();
            options.list = Some(name);
            let report = database.holes(&options).ok()?.report().to_json();
            let holes = serde_json::from_str::<serde_json::Value>(&report).unwrap()["holes"].take();
            Some(holes.as_array().unwrap().clone())
        };
        for (number, table) in stored.tables.iter().enumerate() {
            let name = format!("{}{number}", stored.prefix);
            let primary = &table.keys[0];
            let has_own_key = table
                .foreign_keys
                .iter()
                .all(|key| key.columns.iter().any(|column| !primary.contains(column)));
            let Some(holes) = list(name.clone()).filter(|_| has_own_key) else {
                continue;
            };
            let identifier = |row| {
                let by_key = |key: &Vec<usize>| {
                    let values = cells(row, key).filter(|values| !values.contains(&-1))?;
                    let start = if key == primary {
                        name.clone()
                    } else {
                        format!("{name}({})", names(key))
                    };
                    Some(format!("{start}/{}", values.iter().join("/")))
                };
                stored.referred_keys(number).iter().find_map(by_key)
            };
            let lost = completed.tables[number]
                .rows
                .iter()
                .filter(|row| !table.rows.contains(row));
            let of_views = lost.filter_map(identifier).sorted().collect_vec();
            let of_holes = holes
                .iter()
                .map(|hole| hole["values"][0].as_str().unwrap())
                // A parent whose key is not known goes by that of its sub-entity.
                .filter(|identifier| identifier.starts_with(&name))
                .sorted()
                .collect_vec();
            let is_among_views =
                |identifier: &&str| of_views.iter().any(|other| other == identifier);
            assert!(of_holes.iter().all(is_among_views), "seed {seed}");
            assert!(
                has_half_known_key || of_holes.len() == of_views.len(),
                "seed {seed}"
            );
            compared += if has_half_known_key {
                0
            } else {
                of_holes.len()
            };
        }
    }
    assert!(compared > 200, "{compared}");
}
