//! The formats.

crate::choice! {
    /// A format of shop files.
    pub enum Format {
        /// Flexible job shop, machines from 1, with or without setup matrices.
        Fjs = "fjs",
        /// The same, machines from 0.
        FjsZeroBased = "fjs0",
        /// Classic job shop: one machine per operation.
        JobShop = "jsp",
        /// A planner's table, one row per operation and machine.
        Csv = "csv",
        /// The form that can say everything.
        Json = "json",
        /// A planner's table in a workbook: `.xlsx`, `.xls` or `.ods`.
        Workbook = "xlsx",
        /// Taillard's job shops: all times, and then all machines.
        Taillard = "taillard",
        /// Birgin's shops, whose operations form a graph.
        Birgin = "birgin",
        /// PyJobShop's `ProblemData`, as JSON.
        PyJobShop = "pyjobshop",
        /// job_shop_lib's `JobShopInstance`, as JSON.
        JobShopLib = "job_shop_lib",
        /// Flexible job shop with a choice of workers on each machine (FJSSP-W).
        Workers = "fjsw",
        /// A project of PSPLIB, with one mode for each activity.
        Psplib = "sm",
        /// A project of ProGen/max, with lags between starts.
        ProGenMax = "sch",
    }
}
