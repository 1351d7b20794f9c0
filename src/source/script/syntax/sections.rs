//! The comments with which migration tools mark the steps forward and the steps back.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    Forward,
    Back,
    /// A bare word such as `Down`, which may also be a remark.
    PerhapsBack,
}

/// `comment` is a whole line.
pub(crate) fn mark(comment: &[u8]) -> Option<Mark> {
    const LONGEST: usize = 80;
    let text = str::from_utf8(comment)
        .ok()
        .filter(|text| text.len() <= LONGEST)?
        .trim()
        .to_lowercase();
    let is_comment = text.starts_with("--") || text.starts_with('#');
    let has_sign = text.contains(['@', '!', '+']);
    let words: Vec<_> = text
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let is_tool = |word: &str| ["goose", "migrate", "micrate", "rambler"].contains(&word);
    let is_option = |word: &&str| ["notransaction", "transaction", "false", "true"].contains(word);
    match words[..] {
        _ if !is_comment => None,
        [tool, "up", ref rest @ ..] if is_tool(tool) && rest.iter().all(is_option) => {
            Some(Mark::Forward)
        }
        [tool, "down", ref rest @ ..] if is_tool(tool) && rest.iter().all(is_option) => {
            Some(Mark::Back)
        }
        ["up" | "ups"] | ["up", "migration"] | ["migration", "up"] => Some(Mark::Forward),
        ["down" | "downs" | "undo"] if has_sign => Some(Mark::Back),
        ["down", "migration"] | ["migration", "down"] | ["create", "above", "drop", "below"] => {
            Some(Mark::Back)
        }
        ["down" | "undo" | "rollback" | "revert"] => Some(Mark::PerhapsBack),
        _ => None,
    }
}

/// Whether the first statement in these bytes is of a kind that undoes another.
pub(crate) fn starts_undoing(ahead: &[u8]) -> bool {
    let text = String::from_utf8_lossy(ahead).to_lowercase();
    let is_code =
        |line: &&str| !line.is_empty() && !line.starts_with("--") && !line.starts_with("begin");
    let first = text
        .lines()
        .map(str::trim)
        .find(is_code)
        .unwrap_or_default();
    ["drop ", "delete ", "alter "]
        .iter()
        .any(|start| first.starts_with(start))
}
