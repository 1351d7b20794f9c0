//! A table or a cell that a source cannot give stops only the work that needs it.

use fixedbitset::FixedBitSet;

use super::assignment::AssignedTable;
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::error::Result;
use crate::base::text::loosely;
use crate::mapping::feed::{Argument, Feed};
use crate::source::{Gap, passed_over};

impl AssignedTable<'_> {
    /// Why a feed gets no rows: the source refuses them, or the cells that say which row is which.
    pub fn refusal(&self, feed: &Feed) -> Option<&Diagnostic> {
        let mut vital = feed.columns_behind(&Argument::Row);
        vital.extend(feed.filter.iter().map(|condition| condition.column));
        vital.extend(
            feed.references()
                .iter()
                .flat_map(|reference| &reference.columns),
        );
        vital.extend(
            feed.rules
                .iter()
                .flat_map(|rules| &rules.keys)
                .flat_map(|key| &key.columns),
        );
        let mut causes = self.gaps_in(feed, vital).map(|gap| &gap.cause);
        let blocking = causes.find(|cause| cause.severity() == Severity::Error);
        self.listing.refusal.as_ref().or(blocking)
    }

    /// Whether the source gives NULL for some cells of a foreign key, which it does not know.
    pub(super) fn has_gap_in(&self, feed: &Feed, reference: usize) -> bool {
        let columns = feed.references()[reference].columns.clone();
        self.gaps_in(feed, columns).next().is_some()
    }

    /// A feed that takes its columns by position takes them all.
    fn gaps_in(&self, feed: &Feed, columns: Vec<usize>) -> impl Iterator<Item = &Gap> {
        self.listing.gaps.iter().filter(move |gap| {
            let is_its_column =
                |&column: &usize| loosely(&feed.columns[column]) == loosely(&gap.column);
            if feed.by_position.is_some() {
                !columns.is_empty()
            } else {
                columns.iter().any(is_its_column)
            }
        })
    }

    /// Whether the feed's rows are to be scanned. Fails if a `needed` predicate would lack facts.
    /// With none needed, all the data is looked at, and each gap gets a warning.
    pub(super) fn admit(
        &self,
        feed: &Feed,
        needed: &FixedBitSet,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<bool> {
        let needed_facts = || {
            feed.facts
                .iter()
                .filter(|fact| needed[fact.predicate.index()])
        };
        match self.refusal(feed) {
            Some(refusal) if needed_facts().next().is_some() => return Err(refusal.clone().into()),
            Some(refusal) => {
                warnings.push(passed_over(refusal));
                return Ok(false);
            }
            None => {}
        }
        if needed.is_clear() {
            let gaps = self.gaps_in(feed, (0..feed.width()).collect());
            warnings.extend(gaps.map(|gap| gap.cause.as_warning()));
        }
        let arguments = needed_facts().flat_map(|fact| &fact.arguments);
        let read = arguments.flat_map(|&argument| feed.columns_behind(&feed.arguments[argument]));
        for gap in self.gaps_in(feed, read.collect()) {
            gap.report(warnings)?;
        }
        Ok(true)
    }
}
