//! What each fact of the mapping says about a row, so that facts can be turned back into rows.

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::language::schema::{Kind, Model, Origin, RelationId};
use crate::mapping::MappedTable;
use crate::mapping::feed::Feed;
use crate::mapping::rules::{Id, Rules};
use crate::mapping::template::Template;
use crate::sql::store::Store;

/// A foreign key, by positions in the store. `referred` is sorted.
pub(super) struct Reference {
    pub own: Vec<usize>,
    pub parent: usize,
    pub referred: Vec<usize>,
    /// Whether some fact or the identifier uses it.
    pub is_used: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Argument {
    Row,
    Parent(usize),
    Cell(usize),
    Other,
}

/// One entry of the mapping.
pub(super) struct Entry<'a> {
    pub table: usize,
    pub feed: &'a Feed,
    pub rules: &'a Rules,
    /// For each column of the feed, the table's.
    pub columns: Vec<usize>,
    pub references: Vec<Reference>,
    /// For each template of the feed.
    pub arguments: Vec<Argument>,
}

/// What a fact says about the row of its `owner`, which are some of its arguments.
pub(super) struct Role {
    pub table: usize,
    pub owner: Vec<usize>,
    /// Whether the row exists if the fact holds.
    pub makes_row: bool,
    /// An argument, and the column whose value it is.
    pub cell: Option<(usize, usize)>,
    /// Arguments, and the reference by which each is the row's parent.
    pub parents: Vec<(usize, usize)>,
}

pub(super) struct Shapes<'a> {
    /// The entry that defines table i is the i-th; the others follow.
    pub entries: Vec<Entry<'a>>,
    pub roles: HashMap<RelationId, Vec<Role>>,
    /// For each column of each table, whether the schema gives every row a value in it.
    pub is_mandatory: Vec<Vec<bool>>,
    /// For a link table, the references that are its components.
    pub components: Vec<Vec<usize>>,
}

impl<'a> Entry<'a> {
    fn new(store: &Store<'a>, mapped: &'a MappedTable) -> Result<Self> {
        let refusal = |message: String, hint: &str| Diagnostic::error(message).at(mapped.place.clone()).advise(hint);
        let lacking = |what: &str| {
            refusal(format!("the mapping uses `{what}`, which is not in the database"), "import the database again")
        };
        let (mapping, feed) = (&store.opened.mapping, &mapped.feed);
        let (table, rules) = store.find(&mapped.name).zip(feed.rules.as_ref()).ok_or_else(|| lacking(&mapped.name))?;
        if rules.cleaning.iter().any(|own| own.split.is_some()) {
            return Err(refusal(
                "SQL cannot be run through a mapping that splits cells".into(),
                "ask a conjunctive query, or take `split` out",
            )
            .into());
        }
        let positions = |table: usize, names: &[String]| -> Result<Vec<_>, _> {
            names.iter().map(|name| store.tables[table].position(name).ok_or_else(|| lacking(name))).collect()
        };
        let columns = positions(table, &feed.columns)?;
        let argument = |template: &Template| match template
            .columns()
            .exactly_one()
            .ok()
            .filter(|&at| *template == Template::cell(at))
        {
            Some(at) if at < columns.len() => Argument::Cell(columns[at]),
            Some(at) if at == columns.len() => Argument::Row,
            Some(at) => Argument::Parent(at - columns.len() - 1),
            None => Argument::Other,
        };
        let (arguments, mut references) = (feed.templates.iter().map(argument).collect_vec(), Vec::new());
        for (at, own) in rules.references.iter().enumerate() {
            let (key, above) = (&mapping.keys[own.key], &mapping.tables[mapping.keys[own.key].entry].name);
            let parent = store.find(above).ok_or_else(|| lacking(above))?;
            let (referred, cells) = positions(parent, &key.columns)?
                .into_iter()
                .zip(own.cells.iter().map(|&cell| columns[cell]))
                .sorted()
                .unzip();
            let is_used =
                arguments.contains(&Argument::Parent(at)) || matches!(rules.id, Id::Reference(shared) if shared == at);
            references.push(Reference { own: cells, parent, referred, is_used });
        }
        Ok(Self { table, feed, rules, columns, references, arguments })
    }

    fn facts(&self) -> impl Iterator<Item = (RelationId, Vec<Argument>)> + Clone {
        self.feed.facts.iter().map(|(id, templates)| (*id, templates.iter().map(|&at| self.arguments[at]).collect()))
    }
}

impl<'a> Shapes<'a> {
    pub fn new(store: &Store<'a>) -> Result<Self> {
        let tables = &store.opened.mapping.tables;
        let order = store.tables.iter().map(|table| table.entry).chain(0..tables.len()).unique();
        let entries = order.map(|at| Entry::new(store, &tables[at])).try_collect()?;
        let mut shapes = Self { entries, roles: HashMap::default(), is_mandatory: Vec::new(), components: Vec::new() };
        (0..store.tables.len()).for_each(|table| shapes.add_roles(store, table));
        Ok(shapes)
    }

    fn add_roles(&mut self, store: &Store, table: usize) {
        let (model, entry, own): (&Model, _, _) = (&store.opened.model, &self.entries[table], &store.tables[table]);
        // A row also yields the facts of the tables that it is part of. Its own have the longest share of its name.
        let likeness = |id: RelationId| {
            let name = own.name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "_");
            (model[id].name == name, model[id].name.starts_with(&name))
        };
        let entities =
            entry.facts().filter(|(_, arguments)| *arguments == [Argument::Row]).map(|(id, _)| id).collect_vec();
        let entity = entities.iter().copied().max_by_key(|&id| {
            (entities.iter().filter(|&&other| model.hierarchy.is_a(id, other)).count(), likeness(id))
        });
        let references = |arguments: &[Argument]| -> Option<Vec<usize>> {
            arguments.iter().map(|own| if let Argument::Parent(at) = own { Some(*at) } else { None }).collect()
        };
        let is_key = |parts: &[usize]| {
            own.keys.first()
                == Some(&parts.iter().flat_map(|&at| entry.references[at].own.clone()).sorted().dedup().collect())
        };
        let links = entry.facts().filter_map(|(id, arguments)| {
            Some((id, references(&arguments).filter(|parts| parts.len() > 1 && is_key(parts))?))
        });
        let (link, components) =
            links.max_by_key(|&(id, _)| likeness(id)).map_or((None, Vec::new()), |(id, parts)| (Some(id), parts));
        let shared = if let Id::Reference(at) = entry.rules.id { Some(at) } else { None };
        let mut is_mandatory = vec![false; own.columns.len()];
        for (id, arguments) in entry.facts() {
            let place = |wanted: Argument| arguments.iter().position(|&own| own == wanted);
            let as_link = components
                .iter()
                .map(|&at| place(Argument::Parent(at)))
                .collect::<Option<Vec<_>>>()
                .filter(|_| link.is_some());
            let Some(owner) = place(Argument::Row).map(|at| vec![at]).or(as_link) else { continue };
            let makes_row = [entity, link].contains(&Some(id));
            let parents = arguments.iter().enumerate().filter_map(|(at, own)| Some((at, references(&[*own])?[0])));
            let parents = parents.chain(shared.filter(|_| makes_row).map(|at| (0, at))).collect_vec();
            let cell = arguments
                .iter()
                .enumerate()
                .find_map(|(at, own)| if let Argument::Cell(column) = own { Some((at, *column)) } else { None });
            let mut demands = model.dependencies.iter().filter_map(|own| own.inclusion_from(Origin::AtLeastOnce));
            let is_demanded = |entity: RelationId| {
                demands.any(|own| own.sup == id && own.to == owner && model.hierarchy.is_a(entity, own.sub))
            };
            if makes_row || !parents.is_empty() && entity.is_some_and(is_demanded) {
                parents
                    .iter()
                    .flat_map(|&(_, at)| &entry.references[at].own)
                    .for_each(|&column| is_mandatory[column] = true);
            }
            if let (Some((_, column)), Kind::Attribute { owner, mandatory: Some(_) }) = (cell, &model[id].kind) {
                is_mandatory[column] |=
                    link == Some(*owner) || entity.is_some_and(|entity| model.hierarchy.is_a(entity, *owner));
            }
            self.roles.entry(id).or_default().push(Role { table, owner, makes_row, cell, parents });
        }
        self.is_mandatory.push(is_mandatory);
        self.components.push(components);
    }

    pub fn roles_of(&self, predicate: RelationId) -> &[Role] {
        self.roles.get(&predicate).map_or(&[], Vec::as_slice)
    }
}
