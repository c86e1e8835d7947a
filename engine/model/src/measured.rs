//! What a shop floor has measured.

/// One operation that was done, with times in the shop's steps.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LoggedTime {
    /// Its line in the log; 0 if it is from no file.
    pub line: usize,
    /// Its machine as the log names it; empty if it names none.
    pub machine: String,
    /// The shop's machines of that name: one, a work centre's, or none.
    pub machines: Vec<usize>,
    /// Its operation's name, if the log has one.
    pub operation: Option<String>,
    /// The day or batch that it belongs to, or else its job, if the log says.
    pub group: Option<String>,
    /// The time that was planned.
    pub planned: f64,
    /// The working time that it took.
    pub actual: f64,
}
