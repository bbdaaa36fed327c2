//! The flags that show a pipeline at work.

pub mod dump;
pub mod timing;

use clap::Args;

#[derive(Debug, Args)]
#[command(next_help_heading = "Dumps, to standard error")]
pub struct InspectArgs {
    /// Show the IR before these passes, or `all`
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = pass_or_all)]
    pub dump_before: Vec<String>,
    /// Show the IR after these passes, or `all`
    #[arg(long, value_name = "PASS", value_delimiter = ',', value_parser = pass_or_all)]
    pub dump_after: Vec<String>,
    /// Show what each pass changed, as a diff
    #[arg(long)]
    pub dump_changed: bool,
    /// Show only these functions
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub function: Vec<String>,
    /// Show the time that each pass took
    #[arg(long)]
    pub time: bool,
}

fn pass_or_all(name: &str) -> Result<String, planish::UnknownPass> {
    if name != "all" {
        planish::pipeline(name)?;
    }
    Ok(name.to_owned())
}
