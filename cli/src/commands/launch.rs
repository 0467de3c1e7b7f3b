//! The flags of `run` that bring in other machines.

use std::time::Duration;

use pdlab_coordinator::{Options, Slurm, Ssh, parse_duration};

#[derive(clap::Args)]
#[command(next_help_heading = "Other machines")]
pub struct ClusterArgs {
    /// Accept other workers at HOST:PORT, and write DIR/join.toml
    #[arg(long, value_name = "ADDR")]
    listen: Option<String>,
    /// The address that workers dial, if not this machine's own; may be repeated
    #[arg(long, value_name = "HOST[:PORT]")]
    advertise: Vec<String>,
    /// Take a worker for lost after this much silence
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = parse_duration)]
    lease: Duration,
    /// Give up on a run once it has been lost this often
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    max_tries: u32,
    /// Keep N worker jobs in Slurm's queue
    #[arg(long, value_name = "N")]
    slurm: Option<usize>,
    /// The partition for those jobs
    #[arg(long, value_name = "NAME", requires = "slurm")]
    slurm_partition: Option<String>,
    /// CPUs per job
    #[arg(long, value_name = "N", default_value_t = 1, requires = "slurm")]
    slurm_cores: usize,
    /// A job's time limit [default: 1h, or four times the longest run]
    #[arg(long, value_name = "TIME", value_parser = parse_duration, requires = "slurm")]
    slurm_walltime: Option<Duration>,
    /// One more argument for sbatch; may be repeated
    #[arg(long, value_name = "ARG", allow_hyphen_values = true, requires = "slurm")]
    slurm_arg: Vec<String>,
    /// Keep a worker on each of these hosts, separated by commas
    #[arg(long, value_name = "HOSTS", value_delimiter = ',')]
    ssh: Vec<String>,
    /// The most slots on each host [default: one per physical core]
    #[arg(long, value_name = "N", requires = "ssh")]
    ssh_slots: Option<usize>,
    /// One more argument for ssh; may be repeated
    #[arg(long, value_name = "ARG", allow_hyphen_values = true, requires = "ssh")]
    ssh_arg: Vec<String>,
    /// The pdlab binary on the other machines [default: this one's path]
    #[arg(long, value_name = "PATH")]
    remote_pdlab: Option<String>,
    /// Let launched workers run external solvers
    #[arg(long)]
    allow_commands: bool,
    /// How long launched workers wait for a coordinator that is down [default: 1h]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    patience: Option<Duration>,
}

impl ClusterArgs {
    /// Returns whether workers are to be launched.
    pub fn apply(self, options: &mut Options) -> bool {
        (options.listen, options.advertise, options.lease, options.max_tries) =
            (self.listen, self.advertise, self.lease, self.max_tries);
        let launch = &mut options.launch;
        (launch.program, launch.allow_commands, launch.patience) =
            (self.remote_pdlab, self.allow_commands, self.patience);
        if let Some(jobs) = self.slurm {
            let slurm = launch.slurm.insert(Slurm::new(jobs));
            (slurm.partition, slurm.cores) = (self.slurm_partition, self.slurm_cores);
            (slurm.walltime, slurm.arguments) = (self.slurm_walltime, self.slurm_arg);
        }
        if !self.ssh.is_empty() {
            let ssh = launch.ssh.insert(Ssh::default());
            (ssh.hosts, ssh.slots, ssh.arguments) = (self.ssh, self.ssh_slots, self.ssh_arg);
        }
        launch.slurm.is_some() || launch.ssh.is_some()
    }
}
