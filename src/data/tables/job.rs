//! Which of a feed's facts, references and columns one reading of a table needs.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::screen::Screen;
use crate::language::schema::RelationId;
use crate::mapping::feed::{Feed, position_in};
use crate::mapping::rules::Key;
use crate::mapping::template::Template;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Kept,
    /// Only counted.
    Counted,
    /// Kept for the rows whose key repeats.
    Screened,
    Unread,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// One cell as it is.
    Cell(usize),
    Cells,
    Id,
    Reference(usize),
}

/// What all jobs of one load share.
#[derive(Clone, Copy)]
pub(in crate::data) struct Needs<'a> {
    pub kept: &'a FixedBitSet,
    pub screen: Option<&'a Screen>,
}

pub(super) struct Job<'a> {
    pub feed: &'a Feed,
    pub fates: Vec<Fate>,
    /// The facts that some row may yield.
    pub built: Vec<usize>,
    /// The templates of each key that the screen watches, and the name of their hashes there.
    pub guards: Vec<Vec<usize>>,
    pub name: Option<RelationId>,
    /// The templates that are needed, and where each comes from.
    pub templates: Vec<(usize, Origin)>,
    /// The references that are followed.
    pub references: Vec<usize>,
    /// The columns that a batch has, and how many the feed has.
    pub columns: Vec<usize>,
    pub width: usize,
}

impl<'a> Job<'a> {
    /// `matters` says for a key whether its lost rows yield anything that is needed.
    pub fn new(feed: &'a Feed, needs: Needs, matters: impl Fn(usize) -> bool) -> Self {
        let duties = |id: &RelationId| needs.screen?.predicates.get(id);
        let fate = |(id, _): &(RelationId, _)| match (needs.kept[id.index()], needs.screen) {
            _ if duties(id).is_some() => Fate::Screened,
            (true, _) => Fate::Kept,
            (false, None) => Fate::Counted,
            (false, Some(_)) => Fate::Unread,
        };
        let (fates, mut guards) = (feed.facts.iter().map(fate).collect_vec(), Vec::new());
        for (id, arguments) in &feed.facts {
            for key in duties(id).iter().flat_map(|own| &own.keys) {
                position_in(&mut guards, key.iter().map(|&at| arguments[at]).collect_vec());
            }
        }
        let name = feed.facts.iter().map(|(id, _)| *id).find(|id| duties(id).is_some());
        let has_repeats = needs.screen.zip(name).is_some_and(|(screen, name)| screen.repeated.contains_key(&name));
        let is_built = |fate: Fate| matches!(fate, Fate::Kept | Fate::Counted) || fate == Fate::Screened && has_repeats;
        let built = fates.iter().positions(|&fate| is_built(fate)).collect_vec();
        let templates = built
            .iter()
            .flat_map(|&at| &feed.facts[at].1)
            .chain(guards.iter().flatten())
            .copied()
            .sorted()
            .dedup()
            .map(|at| (at, origin(feed, at)))
            .collect_vec();
        let mut job = Self {
            feed,
            fates,
            built,
            guards,
            name,
            templates,
            references: Vec::new(),
            columns: Vec::new(),
            width: width(feed),
        };
        let listed = feed.rules.iter().flat_map(|rules| rules.references.iter().enumerate());
        let is_used = |at: usize| job.templates.iter().any(|&(_, origin)| origin == Origin::Reference(at));
        let (references, cells): (Vec<_>, Vec<_>) =
            listed.filter(|(at, own)| is_used(*at) || matters(own.key)).map(|(at, own)| (at, &own.cells)).unzip();
        let used = job
            .templates
            .iter()
            .flat_map(|&(at, _)| feed.cells_of(at))
            .chain(cells.into_iter().flatten().copied())
            .collect_vec();
        job.references = references;
        job.read(if needs.screen.is_some() { used } else { (0..width(feed)).collect() })
    }

    /// The job that only notes the identifier of each row under some of its keys.
    pub fn indexing(feed: &'a Feed, is_needed: impl Fn(usize) -> bool) -> Self {
        let keys = feed
            .rules
            .iter()
            .flat_map(|rules| &rules.keys)
            .filter(|own| is_needed(own.key))
            .flat_map(|own| own.cells.clone());
        let id = feed.rules.iter().flat_map(|rules| rules.behind(feed.columns.len()));
        let (fates, built, guards, templates, references, columns) = Default::default();
        Self { feed, fates, built, guards, name: None, templates, references, columns, width: width(feed) }
            .read(keys.chain(id).collect())
    }

    fn read(mut self, used: Vec<usize>) -> Self {
        self.columns =
            used.into_iter().chain(self.feed.filter.iter().map(|(column, _)| *column)).sorted().dedup().collect();
        self
    }
}

fn width(feed: &Feed) -> usize {
    if feed.by_position.is_some() { feed.templates.len() } else { feed.columns.len() }
}

fn origin(feed: &Feed, template: usize) -> Origin {
    let own = &feed.templates[template];
    let Some(cell) = own.columns().next().filter(|&at| *own == Template::cell(at)) else { return Origin::Cells };
    match cell.checked_sub(feed.columns.len()).filter(|_| feed.rules.is_some()) {
        None => Origin::Cell(cell),
        Some(0) => Origin::Id,
        Some(next) => Origin::Reference(next - 1),
    }
}

/// For each key of a mapping: whether its lost rows matter, and whether it must be indexed.
pub(super) fn key_needs(feeds: &[Feed], keys: &[Key], needs: Needs) -> [Vec<bool>; 2] {
    let has_smaller =
        |key: &Key| keys.iter().any(|own| own.entry == key.entry && own.columns.len() < key.columns.len());
    let mut matters = keys.iter().map(|key| needs.screen.is_none() || has_smaller(key)).collect_vec();
    loop {
        let jobs = feeds.iter().map(|feed| Job::new(feed, needs, |key| matters[key])).collect_vec();
        let comes_to_matter = |&at: &usize| !matters[at] && jobs[keys[at].entry].uses_lost_rows(at, &matters);
        match &(0..keys.len()).filter(comes_to_matter).collect_vec()[..] {
            [] => {
                let mut is_needed = matters.clone();
                for (job, rules) in jobs.iter().filter_map(|job| Some((job, job.feed.rules.as_ref()?))) {
                    let shared = rules.shared_id();
                    job.references.iter().chain(&shared).for_each(|&at| is_needed[rules.references[at].key] = true);
                }
                for (at, key) in keys.iter().enumerate() {
                    is_needed[at] |=
                        keys.iter().any(|own| own.entry == key.entry && own.columns.len() > key.columns.len());
                }
                return [matters, is_needed];
            }
            more => more.iter().for_each(|&at| matters[at] = true),
        }
    }
}

impl Job<'_> {
    /// Whether a row that has only the cells of a key yields a fact that is kept, could break another key, or leads further.
    fn uses_lost_rows(&self, key: usize, matters: &[bool]) -> bool {
        let Some(rules) = &self.feed.rules else { return false };
        let known = rules.keys.iter().filter(|own| own.key == key).flat_map(|own| &own.cells).collect_vec();
        let is_known = |&at: &usize| {
            origin(self.feed, at) == Origin::Id || self.feed.cells_of(at).all(|cell| known.contains(&&cell))
        };
        let is_whole_key = |guard: &[usize]| {
            known.iter().all(|&&cell| guard.iter().any(|&at| self.feed.cells_of(at).any(|own| own == cell)))
        };
        let mut facts = self.feed.facts.iter().zip(&self.fates);
        facts.any(|((_, arguments), &fate)| fate == Fate::Kept && arguments.len() > 1 && arguments.iter().all(is_known))
            || self.guards.iter().any(|guard| guard.iter().all(is_known) && !is_whole_key(guard))
            || rules.shared_id().is_some()
            || rules.references.iter().any(|own| matters[own.key] && own.cells.iter().all(|cell| known.contains(&cell)))
    }
}
