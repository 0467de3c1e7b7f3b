//! Gets the public instance sets, by pinned address and checksum.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use sha2::{Digest, Sha256};

/// `set,file,sha256`. The checksum is of the file without carriage returns, which git may add or drop.
const CHECKSUMS: &str = include_str!("../data/public-sets.csv");
const MAX_FILE_BYTES: u64 = 20_000_000;

const TIEZZI: &str = "VictorTiezzi/INSTANCES/1f48ba4107fc2501df6f1f9668d1e07e29c8c381";
const ZHU: &str = "zhu-he/pdptw-data/483aa41ac3a1874e43cfbb17379bb94df4702315";
const ELFEKIH: &str = "samielfekih/pickup_delivery/31868a4278cc5df58f7e28caa5607b44c4eebf45";

/// Each set's name, its GitHub repository and commit, and its folder there.
const SETS: [(&str, &str, &str); 7] = [
    ("dethloff", TIEZZI, "VRPSPD/DETHLOFF"),
    ("salhi-nagy", TIEZZI, "VRPSPD/SALHI"),
    ("montane-galvao", TIEZZI, "VRPSPD/GEHRING"),
    ("li-lim-100", ZHU, "100"),
    ("li-lim-200", ZHU, "200"),
    ("li-lim-1000", ZHU, "1000"),
    ("ropke-pisinger", ELFEKIH, "data"),
];

/// The sets that [`fetch`] knows.
pub fn public_sets() -> impl Iterator<Item = &'static str> {
    SETS.iter().map(|set| set.0)
}

/// Puts a public set into a folder of its name under `into`, whole or not at all, and returns that folder.
///
/// `from` is a folder or URL to use in place of the pinned address. `progress` gets the files done and their number.
pub fn fetch(
    set: &str,
    into: &Path,
    from: Option<&str>,
    progress: impl FnMut(usize, usize),
) -> Result<PathBuf> {
    let unknown = || anyhow!(pdlab_solver::unknown_name("set", set, public_sets()));
    let (_, commit, folder) = SETS.iter().find(|known| known.0 == set).ok_or_else(unknown)?;
    let files =
        CHECKSUMS.lines().filter_map(|line| line.strip_prefix(set)?.strip_prefix(',')?.split_once(','));
    let places = match from.map(|from| from.trim_end_matches('/')) {
        // The set's own folder, a folder of sets, or a copy of the repository.
        Some(from) => vec![from.into(), format!("{from}/{set}"), format!("{from}/{folder}")],
        None => vec![format!("https://raw.githubusercontent.com/{commit}/{folder}")],
    };
    let target = into.join(set);
    install(&Vec::from_iter(files), &places, &target, progress)
        .with_context(|| format!("cannot fetch {set}"))?;
    Ok(target)
}

fn checksum(content: &[u8]) -> String {
    let digest = Sha256::digest(Vec::from_iter(content.iter().copied().filter(|&byte| byte != b'\r')));
    format!("{digest:x}")
}

fn install(
    files: &[(&str, &str)],
    places: &[String],
    target: &Path,
    mut progress: impl FnMut(usize, usize),
) -> Result<()> {
    if std::fs::read_dir(target).is_ok_and(|mut entries| entries.next().is_some()) {
        for (name, expected) in files {
            let is_sound =
                std::fs::read(target.join(name)).is_ok_and(|content| checksum(&content) == *expected);
            ensure!(
                is_sound,
                "{} exists, but {name} is missing there or differs; move the folder away",
                target.display()
            );
        }
        return Ok(());
    }
    let agent = agent();
    let (mut failure, first) = (None, files.first().map_or("", |file| file.0));
    let answers = |place: &&String| {
        get(&agent, &format!("{place}/{first}")).map_err(|error| _ = failure.get_or_insert(error)).is_ok()
    };
    let Some(place) = places.iter().find(answers) else {
        return Err(failure.unwrap_or(anyhow!("there is no address")));
    };
    let parent = target.parent().unwrap_or(Path::new("")).join(".");
    let staging = std::fs::create_dir_all(parent.components().as_path())
        .and_then(|()| tempfile::Builder::new().prefix(".fetch").tempdir_in(&parent));
    let staging = staging.with_context(|| format!("cannot write in {}", parent.display()))?;
    let staged = staging.path().join("set");
    std::fs::create_dir(&staged)?;
    for (done, (name, expected)) in files.iter().enumerate() {
        progress(done, files.len());
        let content = get(&agent, &format!("{place}/{name}"))?;
        ensure!(
            checksum(&content) == *expected,
            "{place}/{name} has the wrong checksum: it is not the published file"
        );
        std::fs::write(staged.join(name), content)
            .with_context(|| format!("cannot write in {}", parent.display()))?;
    }
    std::fs::rename(staged, target).with_context(|| format!("cannot write {}", target.display()))
}

fn agent() -> ureq::Agent {
    // This fails only if a provider is installed already.
    #[allow(deprecated, reason = "the workers use ring too, and checksums vouch for these files")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let timeout = |seconds| Some(Duration::from_secs(seconds));
    ureq::Agent::config_builder().timeout_connect(timeout(20)).timeout_global(timeout(120)).build().into()
}

fn get(agent: &ureq::Agent, address: &str) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    if address.starts_with("http://") || address.starts_with("https://") {
        let advice = || format!("cannot download {address} (--from takes a local copy or a mirror)");
        let response = agent.get(address).call().with_context(advice)?;
        response
            .into_body()
            .into_reader()
            .take(MAX_FILE_BYTES)
            .read_to_end(&mut content)
            .with_context(advice)?;
    } else {
        let file = std::fs::File::open(address.strip_prefix("file://").unwrap_or(address));
        file.and_then(|file| file.take(MAX_FILE_BYTES).read_to_end(&mut content))
            .with_context(|| format!("cannot read {address}"))?;
    }
    Ok(content)
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};

    use super::*;

    /// Serves `a` and `b` under /good, and spoils `b` in a different way under each other folder.
    fn serve() -> String {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let request: Vec<String> = BufReader::new(&stream)
                    .lines()
                    .map_while(Result::ok)
                    .take_while(|line| !line.is_empty())
                    .collect();
                let (status, length, body) = match request[0].split(' ').nth(1).unwrap() {
                    "/good/b" => (200, 5, "two\r\n"),
                    "/altered/b" => (200, 4, "2wo\n"),
                    "/cut/b" => (200, 4, "tw"),
                    path if path.ends_with("/a") && !path.starts_with("/nowhere") => (200, 4, "one\n"),
                    _ => (404, 0, ""),
                };
                write!(
                    stream,
                    "HTTP/1.1 {status} X\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n{body}"
                )
                .unwrap();
            }
        });
        address
    }

    #[test]
    fn a_set_arrives_whole_or_not_at_all() {
        let (server, folder, sums) =
            (serve(), tempfile::tempdir().unwrap(), [b"one\n", b"two\n"].map(|text| checksum(text)));
        let target = folder.path().join("set");
        let get = |place: &str| {
            let places = ["nowhere", place].map(|place| format!("{server}/{place}"));
            install(&[("a", &sums[0]), ("b", &sums[1])], &places, &target, |_, _| {})
                .map_err(|error| format!("{error:#}"))
        };
        for (place, cause) in [("altered", "wrong checksum"), ("cut", "cannot download"), ("missing", "404")]
        {
            assert!(get(place).unwrap_err().contains(cause), "{place}");
            assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0, "{place}");
        }
        get("good").unwrap();
        assert_eq!(std::fs::read(target.join("b")).unwrap(), b"two\r\n");
        assert_eq!(get("missing"), Ok(()), "a set that is there needs no download");
        std::fs::write(target.join("a"), "mine").unwrap();
        assert!(get("good").unwrap_err().contains("a is missing there or differs"));
        assert_eq!(std::fs::read(target.join("a")).unwrap(), b"mine");
    }
}
