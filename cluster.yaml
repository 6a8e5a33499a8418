# A Ray cluster on your own machines, over ssh. docs/clusters.md has the steps.
# Change the addresses and the login, then run `ray up cluster.yaml` in this folder.
# Each machine needs rsync, and the same Python, 3.11 or later, as `python3` with its venv module.
cluster_name: locatune

provider:
  type: local
  head_ip: HEAD_IP
  worker_ips: [WORKER_IP_1, WORKER_IP_2]

auth:
  ssh_user: USER
  # Ray copies this private key to the head, which starts the workers. Make one for this use alone.
  ssh_private_key: ~/.ssh/locatune

auth_mode: token

file_mounts:
  ~/locatune/locatune: ./locatune
  ~/locatune/solvers: ./solvers
  ~/locatune/tuning: ./tuning
  ~/locatune/pyproject.toml: ./pyproject.toml
  ~/locatune/constraints.txt: ./constraints.txt
  ~/locatune/README.md: ./README.md
  # Your study files, and the instance files beside them.
  ~/locatune/studies: ./studies
  # Instance files that you keep elsewhere:
  # ~/locatune/data: ~/instances
rsync_exclude: ["**/__pycache__"]

setup_commands:
  - test -x ~/locatune/venv/bin/pip || python3 -m venv ~/locatune/venv
  - ~/locatune/venv/bin/pip install --quiet --constraint ~/locatune/constraints.txt --editable ~/locatune
  # Ray's own commands look for `ray` and `python` on the PATH that ~/.bashrc gives.
  - >-
    line='export PATH=~/locatune/venv/bin:$PATH LOCATUNE_DATA=~/locatune/data RAY_AUTH_MODE=token';
    grep -qsxF "$line" ~/.bashrc || printf '\n%s\n' "$line" >> ~/.bashrc

head_start_ray_commands:
  - ray stop
  # With the second autoscaler, some of a fixed list of machines never join. Without the address
  # for reports, Ray would report that reporting is off.
  - >-
    ulimit -n "$(ulimit -Hn)";
    RAY_enable_autoscaler_v2=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
    ray start --head --port=6379 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n "$(ulimit -Hn)"; ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
