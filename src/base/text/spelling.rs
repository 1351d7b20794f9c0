//! Near spellings, for hints.

/// The candidate closest to `word`, if it is close enough to be a slip. Letter case is free.
pub(crate) fn nearest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    const LONGEST: usize = 256;
    let word = word.to_lowercase();
    let allowed = (word.chars().count() / 3).max(1);
    // Each letter that the word lacks costs an edit. That rules out most of a million values
    // cheaply.
    let letters = word
        .bytes()
        .filter(u8::is_ascii)
        .fold(0_u128, |letters, byte| letters | 1 << byte);
    let strangers = |candidate: &str| {
        candidate
            .bytes()
            .filter(|byte| byte.is_ascii() && letters >> byte.to_ascii_lowercase() & 1 == 0)
            .count()
    };
    candidates
        .into_iter()
        .filter(|candidate| {
            candidate.len() <= LONGEST && candidate.len().abs_diff(word.len()) <= 2 * allowed
        })
        .filter(|candidate| strangers(candidate) <= allowed)
        .map(|candidate| {
            (
                strsim::osa_distance(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// "did you mean …?", or `otherwise`.
pub(crate) fn suggest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
    otherwise: &str,
) -> String {
    nearest(word, candidates).map_or_else(
        || otherwise.to_owned(),
        |near| format!("did you mean `{near}`?"),
    )
}
