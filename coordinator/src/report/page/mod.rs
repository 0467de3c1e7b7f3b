//! report.html: one page with no script and no outside file. The answer comes first.

mod parts;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::comparisons::Comparison;
use super::plots::{MOST_CURVES, Plot};
use super::results::Results;
use super::tables::{Table, standard};
use super::text::counted;
use super::{Summary, describe_failure};
use parts::{Tables, figures, notice};

/// Further sections of one kind are left to the CSV files.
const MOST_SECTIONS: usize = 100;

pub(super) struct Page<'a> {
    pub results: &'a Results<'a>,
    pub summary: &'a Summary,
    pub rankings: &'a [Table],
    pub papers: &'a [Table],
    pub overview: &'a Table,
    pub instances: &'a [Table],
    pub tests: &'a [(&'a Comparison<'a>, Table)],
    /// Those of the first rankings.
    pub plots: &'a [Vec<Plot>],
    pub maps: &'a [Plot],
}

impl Page<'_> {
    pub fn render(&self) -> String {
        let (campaign, tables) = (self.results.campaign, &Tables::default());
        let sections = [
            ("ranking", "Ranking", Some(self.ranking(tables))),
            (
                "papers",
                "Published tables",
                (!self.papers.is_empty())
                    .then(|| html! { @for table in self.papers { (tables.titled(table)) } }),
            ),
            ("groups", "Groups", Some(tables.titled(self.overview))),
            ("statistics", "Statistics", Some(self.statistics(tables))),
            ("plots", "Plots", (!self.plots.is_empty()).then(|| self.plots())),
            ("instances", "Instances", Some(self.instances(tables))),
            ("routes", "Best routes", (!self.maps.is_empty()).then(|| self.routes())),
            ("setup", "Set-up", Some(self.setup(tables))),
        ];
        let sections = || sections.iter().filter_map(|(id, title, body)| Some((id, title, body.as_ref()?)));
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (campaign.name) " – pdlab" }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body {
                    h1 { (campaign.name) }
                    p { (self.headline()) }
                    nav { @for (id, title, _) in sections() { a href={ "#" (id) } { (title) } " " } }
                    @for (id, title, body) in sections() { section id=(id) { h2 { (title) } (body) } }
                }
            }
        };
        page.into_string()
    }

    fn headline(&self) -> String {
        let (campaign, runs) = (self.results.campaign, || self.results.runs());
        let instances =
            std::collections::HashSet::<_>::from_iter(campaign.entries.iter().map(|entry| entry.hash)).len();
        format!(
            "{} of {} on {} took {:.2} core-hours. {} failed. {}.",
            counted(runs().count(), "run"),
            counted(campaign.configs.len(), "algorithm"),
            counted(instances, "instance"),
            runs().fold(0.0, |sum, (_, run)| sum + run.run.cpu_seconds) / 3600.0,
            if self.summary.failures == 0 { "None".into() } else { self.summary.failures.to_string() },
            if self.summary.records.is_empty() {
                "No new best value".into()
            } else {
                counted(self.summary.records.len(), "new best value")
            },
        )
    }

    fn ranking(&self, tables: &Tables) -> Markup {
        let (results, summary) = (self.results, self.summary);
        let failures = results
            .failures()
            .map(|(cell, run)| describe_failure(results.campaign, &cell.cell, run.seed, &run.run));
        html! {
            @if self.rankings.is_empty() { p { "No instance has runs of all its algorithms yet." } }
            div.row { @for table in self.rankings.iter().take(MOST_SECTIONS) { (tables.titled(table)) } }
            p.note {
                "Algorithms are ranked on each instance by failures, then by mean result. A gap is in percent of the best-known "
                "value, and positive is worse. A hit is a run that equals or beats that value. The best is in bold."
            }
            (notice("failures", "Failed runs", failures, summary.failures))
            (notice("records", "New best values", summary.records.iter(), summary.records.len()))
            (notice("cautions", "Before you quote these figures", summary.cautions.iter(), summary.cautions.len()))
        }
    }

    fn statistics(&self, tables: &Tables) -> Markup {
        html! {
            @if self.tests.is_empty() { p { "There is nothing to compare: that takes two algorithms." } } @else {
                p.note {
                    "Two-sided Wilcoxon signed-rank tests on mean gaps per instance, at the 5% level after Holm's correction. "
                    "A test uses only the instances on which every run of both sides has a gap. tests.csv has all of them."
                }
            }
            @for (comparison, table) in self.tests.iter().take(MOST_SECTIONS) {
                h3 { @if comparison.group == "all" { "All instances" } @else { (comparison.group) } ", " (comparison.budget) }
                p { (comparison.in_words().join(" ")) }
                @if !table.rows.is_empty() { (tables.folded(table, false)) }
            }
        }
    }

    fn plots(&self) -> Markup {
        html! {
            @for (ranking, plots) in self.rankings.iter().zip(self.plots) {
                h3 { (ranking.caption) }
                @if ranking.rows.len() > MOST_CURVES { p.note { "The best " (MOST_CURVES) " of " (ranking.rows.len()) " algorithms." } }
                (figures("plots", plots))
            }
            @if self.plots.len() < self.rankings.len() { p.note { "Only the first " (self.plots.len()) " rankings are plotted." } }
        }
    }

    fn instances(&self, tables: &Tables) -> Markup {
        html! {
            p.note {
                "The kind of a reference is published, found (by pdlab, and no literature record), optimal (proved by pdlab), "
                "given (by the matrix) or campaign best. For PDPTW it reads routes / distance."
            }
            @for table in self.instances.iter().take(MOST_SECTIONS) { (tables.folded(table, self.instances.len() <= 3)) }
            @if self.instances.len() > MOST_SECTIONS { p.note { "summary.csv has the other groups." } }
        }
    }

    fn routes(&self) -> Markup {
        html! {
            p.note { "A sample of the instances that have coordinates. The square is the depot, and grey sites are not served." }
            (figures("maps", self.maps))
        }
    }

    fn setup(&self, tables: &Tables) -> Markup {
        let campaign = self.results.campaign;
        html! {
            (tables.titled(&standard::machines(self.results)))
            (tables.titled(&standard::algorithms(self.results)))
            h3 { "Matrix" }
            @if !campaign.overrides.is_empty() { p { "Run with " code { (campaign.overrides.join(" ")) } "." } }
            pre { (campaign.matrix) }
        }
    }
}
