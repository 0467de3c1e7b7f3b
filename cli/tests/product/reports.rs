//! What a reader gets: the page, the tables, the plots and the tests.

use crate::lab::{Lab, STAY_HOME, algorithm, script};

const HOSTILE: &str = r#"=<b>a&b_c%d"#;

/// Eight instances, a clear winner, a failure, and names that mean something in every format.
fn finished_campaign() -> Lab {
    let label = format!(r#"label = '{HOSTILE} "\input{{x}}" #$^~|'"#);
    let algorithms = algorithm("ruin-recreate", "iterations = 2000")
        + &algorithm("c1", &label)
        + &script("idle", STAY_HOME);
    let lab = Lab::new();
    std::fs::rename(lab.path("mvppdp-8.vrp"), lab.path(&format!("{HOSTILE}-mvppdp-8.vrp"))).unwrap();
    lab.matrix(&format!("name = '{HOSTILE}'\nseeds = 2"), "*mvppdp-*.vrp", &algorithms);
    lab.run("", 0);
    lab
}

fn files_in(lab: &Lab, folder: &str, extension: &str) -> Vec<String> {
    let names = std::fs::read_dir(lab.path(folder)).unwrap().map(|entry| entry.unwrap().file_name());
    let found = Vec::from_iter(
        names.map(|name| format!("{folder}/{}", name.display())).filter(|name| name.ends_with(extension)),
    );
    assert!(!found.is_empty(), "no {extension} in {folder}");
    found
}

#[test]
fn names_stay_text_and_the_page_stands_alone() {
    let lab = finished_campaign();
    for file in files_in(&lab, "out/plots", ".svg").into_iter().chain(["out/report.html".into()]) {
        let text = lab.read(&file);
        assert!(["<b>a&", "<script", "<link", "src="].iter().all(|markup| !text.contains(markup)), "{file}");
    }
    assert!(lab.read("out/report.html").contains("=&lt;b&gt;a&amp;b_c%d"));
    for file in files_in(&lab, "out/tables", ".tex") {
        assert!(["b_c", "c%d", r"\input"].iter().all(|markup| !lab.read(&file).contains(markup)), "{file}");
    }
    for file in files_in(&lab, "out", ".csv") {
        assert!(
            lab.csv(&file).iter().flat_map(|row| row.values()).all(|cell| !cell.starts_with('=')),
            "{file}"
        );
    }
}

#[test]
fn eight_wins_out_of_eight_have_the_exact_p_value() {
    let lab = finished_campaign();
    let tests = lab.csv("out/tests.csv");
    let is_pair = |test: &&crate::lab::Row| test["group"] == "all" && test["algorithm_a"] == "ruin-recreate";
    let test = tests.iter().filter(is_pair).find(|test| test["algorithm_b"].contains("a&b")).unwrap();
    assert_eq!(
        [&*test["n"], &test["statistic"], &test["p_value"], &test["p_holm"]],
        ["8", "0", "0.0078125", "0.0234375"]
    );
    assert!(lab.read("out/report.html").contains("ruin-recreate is significantly better than"));
}

#[test]
fn gaps_to_odd_values_are_right_or_say_why_not() {
    let lab =
        Lab::with_matrix("", "mvppdp-[123].vrp", &format!("bks = 'b.csv'\n{}", script("idle", STAY_HOME)));
    lab.write("b.csv", "instance,objective\nmvppdp-1,0\nmvppdp-2,-50\n");
    lab.run("", 0).says("New best value: mvppdp-2");
    assert_eq!(lab.column("out/runs.csv", "gap"), ["", "-100", ""]);
    assert_eq!(
        lab.column("out/runs.csv", "gap_note"),
        ["the best-known value is zero", "", "no best-known value"]
    );
    assert_eq!(lab.read("out/records/mvppdp-2-0.sol"), "Cost: 0\n");
}

#[test]
fn published_values_stand_beside_ours_only_for_original_instances() {
    let layout = "title = 'Table 1'\ninstances = 'generated'\nrows = 'instances'\nkeys = ['best']\nfigures = [['1FS', [1234.5]]]\n\
                  columns = [{ title = 'C1', figure = 'best', algorithm = 'c1', published = 'best' }]";
    for (originals, mark, is_beside) in
        [("", "generated", false), ("originals = { mvppdp-1 = '1FS' }", "original", true)]
    {
        let lab = Lab::with_matrix(
            "reproduces = 'paper.toml'",
            "mvppdp-1.vrp",
            &format!("{originals}\n{}", algorithm("c1", "")),
        );
        lab.write("paper.toml", layout);
        lab.run("", 0);
        let (table, ours) =
            (lab.read("out/tables/paper.md"), lab.column("out/runs.csv", "objective").remove(0));
        assert!(
            table.contains(&format!("{mark} instances"))
                && table.contains(&format!("{:.2}", ours.parse::<f64>().unwrap())),
            "{table}"
        );
        assert_eq!(table.contains("1234.5"), is_beside, "{table}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_shows_the_page() {
    let lab = finished_campaign();
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --user-data-dir=profile --dump-dom";
    let as_root = rustix::process::geteuid().is_root().then_some("--no-sandbox");
    let page = format!("file://{}", lab.path("out/report.html").display());
    let dom = lab
        .spawn(["chromium"].into_iter().chain(flags.split(' ')).chain(as_root).chain([&*page]))
        .exits_with(0)
        .out;
    assert!(
        dom.contains("<h1>=&lt;b&gt;a&amp;b_c%d</h1>")
            && dom.contains("48 runs of 3 algorithms on 8 instances")
    );
    let at = |id| dom.find(&format!("<section id=\"{id}\"")).unwrap();
    assert!(["ranking", "groups", "statistics", "plots", "instances", "routes", "setup"].map(at).is_sorted());
    assert!(dom.matches("<svg").count() >= 5);
}

#[test]
#[ignore = "needs pdflatex"]
fn the_latex_compiles() {
    let lab = finished_campaign();
    crate::matrices::copy_experiments(&lab);
    lab.pdlab(
        "run experiments/haddad2017-tables-4.3-4.6.toml --out paper --only g20-* --seeds 1 --time-scale 0.01",
        0,
    );
    let tables = ["out/tables", "paper/tables"].into_iter().flat_map(|folder| files_in(&lab, folder, ".tex"));
    let body: String = tables.map(|file| lab.read(&file) + "\\clearpage\n").collect();
    lab.write(
        "all.tex",
        format!(
            "\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}"
        ),
    );
    lab.spawn(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"])
        .exits_with(0)
        .says("all.pdf");
}
