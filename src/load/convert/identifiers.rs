//! The identifiers of some rows, and of their parents.

use std::fmt::Write;

use itertools::Itertools;

use super::values::{NULL, render_column};
use crate::base::error::Result;
use crate::facts::{SourceId, Value};
use crate::load::clean_rows::CleanRows;
use crate::load::references::follow::{Followed, Follower};
use crate::mapping::feed::Feed;
use crate::mapping::rules::{Id, RowRules};
use crate::source::batch::Batch;

pub(super) struct Identifiers {
    /// For each reference that was followed, the parent of each row.
    pub parents: Vec<Vec<Value>>,
    /// A row's own identifier is a value, if it has one already, and else a text. Either list may
    /// be empty.
    pub values: Vec<Value>,
    pub texts: Batch,
}

impl Identifiers {
    /// The rows' own identifiers are worked out only if they `are_needed`.
    pub fn of_stored_rows(
        follower: &mut Follower,
        feed: &Feed,
        references: &[usize],
        are_needed: bool,
        rows: &CleanRows,
        source: SourceId,
    ) -> Result<Self> {
        let mut followed = references
            .iter()
            .map(|&reference| Followed {
                reference,
                is_reported: true,
            })
            .collect_vec();
        let shared_id = feed.shared_id().filter(|_| are_needed);
        followed.extend(shared_id.map(|reference| Followed {
            reference,
            is_reported: false,
        }));
        let mut parents = follower.parents(feed, &followed, rows, source)?;
        let values = shared_id.and_then(|_| parents.pop()).unwrap_or_default();
        let texts = match &feed.rules {
            Some(rules) if are_needed => id_texts(rules, rows, &values),
            _ => Batch::default(),
        };
        Ok(Self {
            parents,
            values,
            texts,
        })
    }

    pub fn of_lost_rows(
        follower: &mut Follower,
        feed: &Feed,
        references: &[usize],
        values: Vec<Value>,
        rows: &CleanRows,
        source: SourceId,
    ) -> Result<Self> {
        let followed = references
            .iter()
            .map(|&reference| Followed {
                reference,
                is_reported: false,
            })
            .collect_vec();
        let parents = follower.parents(feed, &followed, rows, source)?;
        // Unless it is shared, a stored row's identifier is hashed as a text, so these must come as
        // texts too.
        let count = if feed.shared_id().is_some() {
            0
        } else {
            values.len()
        };
        let texts = render_column(count, |row, out| {
            follower.interner.append_text(values[row], out);
            true
        });
        Ok(Self {
            parents,
            values,
            texts,
        })
    }
}

/// The identifiers of the rows that share none with a parent. A row whose key has a null is known
/// by its number.
fn id_texts(rules: &RowRules, rows: &CleanRows, shared: &[Value]) -> Batch {
    render_column(rows.len(), |row, out| match &rules.id {
        Id::Cells(template) if template.render(|column| rows.texts[column][row], out) => true,
        Id::Reference(_) if shared[row] != NULL => false,
        Id::Numbered(start) => write!(out, "{start}{}", rows.numbers[row]).is_ok(),
        _ => write!(out, "{}#{}", rules.table, rows.numbers[row]).is_ok(),
    })
}
