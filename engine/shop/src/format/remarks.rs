//! What a reader has to tell besides the shop.

#[derive(Clone, Default)]
pub(super) struct Remarks {
    pub notes: Vec<String>,
    pub doubts: Vec<String>,
    pub task_operations: Vec<usize>,
    pub columns: Vec<(String, &'static str)>,
}

impl Remarks {
    pub(super) fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Something that could make a verdict wrong.
    pub(super) fn doubt(&mut self, doubt: String) {
        self.doubts.push(doubt);
    }

    /// Adds a doubt, unless one with this beginning is known.
    pub(super) fn doubt_once(&mut self, beginning: &str, doubt: impl FnOnce() -> String) {
        if !self.doubts.iter().any(|known| known.starts_with(beginning)) {
            self.doubt(doubt());
        }
    }
}
