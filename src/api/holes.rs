//! [`Holes`].

use crate::analysis::holes::Survey;
use crate::base::report::Report;

/// What some data lacks and its schema guarantees. [`Data::holes`](crate::Data::holes) finds it.
#[derive(Clone, Debug)]
pub struct Holes {
    pub(super) survey: Survey,
    pub(super) report: Report,
}

impl Holes {
    /// The predicates that have facts which are certain and not given, and how many. Largest first.
    pub fn implied(&self) -> impl Iterator<Item = (&str, usize)> {
        self.survey
            .implied
            .iter()
            .map(|&(id, count)| (self.survey.model[id].name.as_str(), count))
    }

    /// The mandatory attributes, participations and coverings that are unknown for some named owners, and for
    /// how many. Largest first.
    pub fn unknown(&self) -> impl Iterator<Item = (&str, usize)> {
        self.survey
            .gaps
            .iter()
            .filter(|gap| gap.is_unknown)
            .map(|gap| (gap.name.as_str(), gap.count))
    }

    /// The holes by constraint, with examples; or the list that was asked for.
    pub fn report(&self) -> &Report {
        &self.report
    }
}
