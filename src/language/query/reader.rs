//! Groups the clauses of a file into queries, and checks each after those that it uses.

use foldhash::HashMap;
use itertools::Itertools;

use super::rule::{Target, TypedRule};
use super::types::{ColumnTypes, two_types};
use super::unfold::Unfolder;
use super::{FORM, Query};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::SourceText;
use crate::base::text::{counted, nearest, suggest};
use crate::base::{graph, limits};
use crate::language::rule::Conjunction;
use crate::language::schema::Model;
use crate::language::syntax::clause::{self, Clause};

/// The queries of a text, in the order of their first rules.
pub(crate) fn parse(model: &Model, source: &SourceText) -> Result<Vec<Query>> {
    let mut reader = QueryReader {
        model,
        source,
        list: Vec::new(),
        clauses: Vec::new(),
        by_name: HashMap::default(),
    };
    let mut problems = Problems::default();
    clause::parse(source, FORM, &mut problems, |clause, problems| {
        if let Err(problem) = reader.add(clause) {
            problems.report(|| problem);
        }
    });
    let mut unfolder = Unfolder { source, copied: 0 };
    for index in reader.in_order_of_use(&mut problems) {
        let (types, rules) = reader.check(index, &mut unfolder, &mut problems)?;
        reader.list[index].types = types;
        reader.list[index].rules = rules;
    }
    problems.in_line_order().finish()?;
    Ok(reader.list)
}

struct QueryReader<'a> {
    model: &'a Model,
    source: &'a SourceText,
    list: Vec<Query>,
    /// Of each query.
    clauses: Vec<Vec<Clause<'a>>>,
    by_name: HashMap<String, usize>,
}

impl<'a> QueryReader<'a> {
    fn add(&mut self, clause: Clause<'a>) -> Result<(), Diagnostic> {
        let head = &clause.head;
        let atoms = clause.body.len() + clause.comparisons.len();
        for (limit, count) in [
            (limits::QUERY_ATOMS, atoms),
            (limits::QUERY_COLUMNS, head.terms.len()),
        ] {
            if count > limit.most {
                return Err(limit.diagnostic().at(self.source.place(head.span)));
            }
        }
        if clause.body.is_empty() {
            let hint = format!("{FORM} Facts belong in a data file");
            return Err(self
                .source
                .error(head.span, "this query has no atom")
                .advise(hint));
        }
        let index = self.query_of(head)?;
        self.clauses[index].push(clause);
        Ok(())
    }

    fn query_of(&mut self, head: &clause::Atom) -> Result<usize, Diagnostic> {
        let name = head.name.text;
        let fault = |message: String, hint: String| {
            Err(self.source.error(head.name.span, message).advise(hint))
        };
        if let Some(id) = self.model.find(name) {
            let message = format!(
                "a query may not take the name of the predicate `{}`",
                self.model[id].name
            );
            return fault(
                message,
                format!("choose another name, such as `all_{name}`"),
            );
        }
        let index = *self
            .by_name
            .entry(name.to_lowercase())
            .or_insert(self.list.len());
        if index == self.list.len() {
            let column = |term: &clause::Term| match term {
                clause::Term::Variable(word) => word.text.to_owned(),
                clause::Term::Constant(constant) => constant.value.to_string(),
            };
            let columns = head.terms.iter().map(column).collect();
            self.list.push(Query {
                name: name.to_owned(),
                columns,
                types: vec![None; head.terms.len()],
                rules: Vec::new(),
                line: head.span.line,
            });
            self.clauses.push(Vec::new());
        }
        let query = &self.list[index];
        if query.name != name {
            let message = format!(
                "`{name}` and `{}` on line {} differ only in letter case",
                query.name, query.line
            );
            return fault(
                message,
                "spell them alike for a union, or rename one".into(),
            );
        }
        if query.columns.len() != head.terms.len() {
            let message = format!(
                "`{name}` has {} here, but {} on line {}",
                counted(head.terms.len(), "column"),
                query.columns.len(),
                query.line
            );
            return fault(
                message,
                "rules with one name are a union, and need the same arity".into(),
            );
        }
        Ok(index)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(&name.to_lowercase()).copied()
    }

    /// The atoms of a query that name another, each with that query.
    fn calls(&self, index: usize) -> impl Iterator<Item = (&clause::Atom<'a>, usize)> {
        let atoms = self.clauses[index].iter().flat_map(|clause| &clause.body);
        atoms.filter_map(|atom| Some((atom, self.find(atom.name.text)?)))
    }

    /// Each query comes after those that it uses. Those that use themselves are reported instead.
    fn in_order_of_use(&self, problems: &mut Problems) -> Vec<usize> {
        let used = |index: usize| self.calls(index).map(|(_, used)| used).collect();
        let edges = (0..self.list.len()).map(used).collect_vec();
        let mut order = Vec::new();
        for circle in graph::components(&edges, 0..edges.len()) {
            let index = circle[0];
            match self
                .calls(index)
                .find(|(_, used)| circle.binary_search(used).is_ok())
            {
                Some((atom, used)) => problems.report(|| self.recursion(index, atom, used)),
                None => order.push(index),
            }
        }
        order
    }

    fn recursion(&self, index: usize, atom: &clause::Atom, used: usize) -> Diagnostic {
        let mut message = format!("`{}` uses itself", self.list[index].name);
        if used != index {
            message += &format!(", through `{}`", self.list[used].name);
        }
        let hint = "a query cannot be recursive; write the recursive rules in a Soufflé program of your own, around a component";
        self.source.error(atom.span, message).advise(hint)
    }

    /// The types of a query's columns, and its rules.
    fn check(
        &self,
        index: usize,
        unfolder: &mut Unfolder,
        problems: &mut Problems,
    ) -> Result<(ColumnTypes, Vec<Conjunction>)> {
        let mut typed_rules = Vec::new();
        for clause in &self.clauses[index] {
            if let Some(targets) = self.targets(clause, problems) {
                typed_rules.push(TypedRule::new(
                    self.model,
                    self.source,
                    clause,
                    targets,
                    problems,
                ));
            }
        }
        let types = self.column_types(&self.list[index], &typed_rules, problems);
        let mut rules = Vec::new();
        for typed in &typed_rules {
            let unfolded = unfolder.rules(typed.write(&types, problems));
            problems.absorb(unfolded.map(|unfolded| rules.extend(unfolded)))?;
        }
        Ok((types, rules))
    }

    /// `None` if some atom is unknown.
    fn targets(&self, clause: &Clause, problems: &mut Problems) -> Option<Vec<Target<'_>>> {
        let mut targets = Vec::new();
        for atom in &clause.body {
            match self.target(atom.name.text, atom.terms.len()) {
                Ok(target) => targets.push(target),
                Err(problem) => problems.report(|| problem.at(self.source.place(atom.name.span))),
            }
        }
        (targets.len() == clause.body.len()).then_some(targets)
    }

    fn target(&self, name: &str, arity: usize) -> Result<Target<'_>, Diagnostic> {
        let Some(query) = self.find(name).map(|index| &self.list[index]) else {
            let predicate = self.model.predicate_of(name, arity);
            return predicate
                .map(Target::Predicate)
                .map_err(|problem| self.with_near_query(problem, name));
        };
        if query.columns.len() != arity {
            let expected = counted(query.columns.len(), "argument");
            return Err(
                Diagnostic::error(format!("`{name}` takes {expected}, not {arity}"))
                    .advise(format!("line {} defines it", query.line)),
            );
        }
        Ok(Target::Query(query))
    }

    /// An unknown name may be a slip for that of a query, if it is near no predicate's.
    fn with_near_query(&self, problem: Diagnostic, name: &str) -> Diagnostic {
        let is_explained = nearest(name, self.model.names()).is_some()
            || self.model.hint_if_shared(name).is_some();
        if is_explained {
            return problem;
        }
        let queries = self.list.iter().map(|query| query.name.as_str());
        let otherwise = "use an entity, relationship or attribute of the schema, or another query";
        problem.advise(suggest(name, queries, otherwise))
    }

    fn column_types(
        &self,
        query: &Query,
        rules: &[TypedRule],
        problems: &mut Problems,
    ) -> ColumnTypes {
        let mut types = vec![None; query.columns.len()];
        for rule in rules {
            for (term, column) in rule.clause.head.terms.iter().zip(&mut types) {
                let Some(here) = rule.types.of(term) else {
                    continue;
                };
                let earlier = *column.get_or_insert(here);
                if earlier != here {
                    let message = format!(
                        "this column of `{}` is {} here, but {} in an earlier rule",
                        query.name,
                        here.one(),
                        earlier.one()
                    );
                    problems.report(|| two_types(self.source, term.span(), message));
                }
            }
        }
        types
    }
}
