//! The stages of the compiler, for people to look at.

pub(crate) mod chase;
pub(crate) mod dependencies;
pub(crate) mod keyed;
pub(crate) mod paper;

/// Lines of text, each a child of the last line before it with a smaller depth.
#[derive(Default)]
struct Tree(Vec<(usize, String)>);

impl Tree {
    fn add(&mut self, depth: usize, text: impl Into<String>) {
        self.0.push((depth, text.into()));
    }

    fn draw(&self) -> String {
        // From the bottom up, `continues[d]` says whether a branch at depth d + 1 has a later line.
        let mut continues: Vec<bool> = Vec::new();
        let mut lines = Vec::new();
        for (depth, text) in self.0.iter().rev() {
            continues.resize(*depth, false);
            let mut line = String::new();
            if let Some((has_later_sibling, above)) = continues.split_last_mut() {
                line.extend(above.iter().map(|&more| if more { "│  " } else { "   " }));
                line += if std::mem::replace(has_later_sibling, true) {
                    "├─ "
                } else {
                    "└─ "
                };
            }
            lines.push(line + text + "\n");
        }
        lines.into_iter().rev().collect()
    }
}
