//! Splits the usual line of N-Triples, which has no escape and no blank node, without copying it.
//! With the parser alone, loading takes twice as long.

use memchr::{memchr2, memchr3};

use super::document::{Term, Triple};

/// `None` for any other line, which may be right or wrong.
pub(super) fn triple(text: &str, line: usize) -> Option<Triple<'_>> {
    let (subject, rest) = iri(text.strip_suffix(" .")?)?;
    let (predicate, rest) = iri(rest.strip_prefix(' ')?)?;
    let rest = rest.strip_prefix(' ')?;
    let object = match iri(rest) {
        Some((object, "")) => Term::Iri(object),
        _ => Term::Literal(literal(rest)?),
    };
    Some(Triple {
        subject: Term::Iri(subject),
        predicate,
        object,
        line,
    })
}

/// The IRI that the text starts with, and what follows it.
fn iri(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_prefix('<')?;
    let (iri, rest) = text.split_at(memchr3(b'>', b'<', b'\\', text.as_bytes())?);
    Some((iri, rest.strip_prefix('>')?))
}

fn literal(text: &str) -> Option<&str> {
    let text = text.strip_prefix('"')?;
    let (value, rest) = text.split_at(memchr2(b'"', b'\\', text.as_bytes())?);
    let is_complete = match rest.strip_prefix('"')? {
        "" => true,
        tail => match tail.strip_prefix('@') {
            Some(language) => {
                !language.is_empty() && language.bytes().all(|byte| byte.is_ascii_alphabetic())
            }
            None => iri(tail.strip_prefix("^^")?)?.1.is_empty(),
        },
    };
    is_complete.then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_it_splits_is_read_alike_by_the_parser() {
        let pieces = [
            "<a:b>", "<é>", "\"x y\"", "\"\"", "\"", "\\", "<", ">", " ", " .", "@en", "@", "^^",
            "#",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        let mut split = 0;
        for _ in 0..50_000 {
            let mut text = ["<a:s>", " ", "<a:p>", " ", "", "", "", " ."];
            for _ in 0..random.usize(1..4) {
                text[random.usize(..text.len())] = random.choice(pieces).unwrap();
            }
            let text = text.concat();
            let Some(ours) = triple(&text, 1) else {
                continue;
            };
            let parser = oxttl::NTriplesParser::new().lenient();
            let theirs: Vec<_> = parser.for_slice(&text).map(Result::unwrap).collect();
            let object = match &theirs[0].object {
                oxrdf::Term::NamedNode(node) => Term::Iri(node.as_str()),
                oxrdf::Term::Literal(literal) => Term::Literal(literal.value()),
                oxrdf::Term::BlankNode(_) => panic!("{text}"),
            };
            let subject = theirs[0].subject.to_string();
            assert!(theirs.len() == 1 && ours.object == object, "{text}");
            assert!(
                ours.subject == Term::Iri(&subject[1..subject.len() - 1]),
                "{text}"
            );
            assert_eq!(ours.predicate, theirs[0].predicate.as_str());
            split += 1;
        }
        assert!(split > 1000);
    }
}
