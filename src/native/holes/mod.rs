//! The holes of a database. A server counts the orphans, and sends only a [`sample`] of its rows,
//! which has the same holes and conflicts as all of them. Any other source is read whole.

mod counts;
mod sample;
mod tables;

use foldhash::HashSet;
use itertools::Itertools;

use crate::analysis::holes::orphans::References;
use crate::analysis::holes::survey::{HolesOptions, Survey, survey};
use crate::base::diagnostic::{Diagnostic, fold_alike};
use crate::base::error::{Problems, Result};
use crate::database::Database;
use crate::load::assignment::Assignment;
use crate::load::inputs::Inputs;
use crate::load::references::tally::Tally;
use crate::mapping::reference_id::ReferenceId;
use sample::Sample;
use tables::ServerTables;

pub(crate) struct Found {
    pub survey: Survey,
    pub references: References,
    pub warnings: Vec<Diagnostic>,
}

pub(crate) fn find(database: &Database, options: &HolesOptions) -> Result<Found> {
    let mut found = match in_server(database, options)? {
        Some(found) => found,
        None => {
            let loader = database.load()?;
            Found {
                survey: survey(&loader.facts, options)?,
                references: references(database, loader.tallies),
                warnings: loader.warnings,
            }
        }
    };
    found.warnings.extend(database.keyless_warning());
    found.warnings = fold_alike(found.warnings);
    Ok(found)
}

/// `None` if there is no server, or the schema may say more than foreign keys and keys do: it may
/// be edited, or take a table's key to hold across those that inherit from it.
fn in_server(database: &Database, options: &HolesOptions) -> Result<Option<Found>> {
    let mapping = database.readable_mapping();
    let inherits = mapping
        .tables
        .iter()
        .any(|table| !table.parents.is_empty() && table.partition_of.is_none());
    if database.connection_string().is_none() || database.may_be_edited || inherits {
        return Ok(None);
    }
    let inputs = Inputs::open(
        &database.mapping.data,
        &mapping.model,
        Some(mapping),
        &database.settings,
    )?;
    let Some(server) = inputs.only_source().and_then(|source| source.as_server()) else {
        return Ok(None);
    };
    // Loading the sample meets the same problems.
    let assignment = Assignment::new(&inputs, &mut Problems::default(), &mut Vec::new())?;
    assignment.hold(|_| true)?;
    let Some(tables) = ServerTables::new(server, &assignment)? else {
        return Ok(None);
    };

    let tallies = counts::tallies(&tables)?;
    let with_orphans = tables
        .links()
        .zip(&tallies)
        .filter(|(_, tally)| !tally.missing.is_empty());
    let mut links = with_orphans.map(|(link, _)| link).collect_vec();
    let needs_survey = !options.only_orphans || links.is_empty();
    if !needs_survey && !tables.has_nested_keys() {
        // The orphans of the others can cause no conflict and no warning.
        links.retain(|&link| !tables.matching(link).fits.is_empty());
    }
    let sample = Sample::pick(&tables, &links, database.is_as_declared)?;
    sample.narrow_scans();
    let loader = database.load_sample(&inputs)?;
    let mut survey = survey(&loader.facts, options)?;
    if needs_survey {
        counts::add_unread_rows(&mut survey, &sample)?;
    } else {
        survey.implied.clear();
        survey.gaps.clear();
    }

    let mut warnings = loader.warnings;
    let doubts = tallies.iter().filter_map(Tally::placeholder_warning);
    warnings.extend(doubts.map(|warning| warning.in_file(database.name())));
    Ok(Some(Found {
        survey,
        references: references(database, tallies),
        warnings,
    }))
}

/// A foreign key with no tally is unchecked. But a table that is taken as wholly lost has no rows to check.
fn references(database: &Database, tallies: Vec<Tally>) -> References {
    let mapping = &database.mapping;
    let identity = |tally: &Tally| (tally.name(), tally.parent.clone());
    let checked: HashSet<_> = tallies.iter().map(identity).collect();
    let all = ReferenceId::of_whole_tables(mapping)
        .map(|reference| Tally::new(mapping, reference, 0, Vec::new()));
    let unread =
        all.filter(|tally| !checked.contains(&identity(tally)) && !database.settings.allow_missing);
    let unchecked = unread.map(|tally| tally.name()).collect();
    References { tallies, unchecked }
}
