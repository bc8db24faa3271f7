# A cluster on AWS for Ray's cluster launcher, with workers on spot instances.
# Put your region's Ubuntu 24.04 image in place of UBUNTU_AMI. Then, from the top of the repository:
#
#   pip install boto3
#   pip wheel --no-deps --wheel-dir dist .
#   ray get-auth-token --generate
#   ray up cluster/launcher.yaml
#   ray rsync-up cluster/launcher.yaml game.nfg game.nfg
#   ray exec --tmux cluster/launcher.yaml 'parbb nash game.nfg --ray auto --checkpoint run -o out.json'
#   ray rsync-down cluster/launcher.yaml out.json out.json
#   ray down cluster/launcher.yaml
#
# Token:       ~/.ray/auth_token on your machine, copied to the same place on every node.
# Checkpoints: ~/run on the head, which is no spot instance. `ray down` only stops the head,
#              so its disk is there again after the next `ray up`.
cluster_name: parbb
max_workers: 8

provider:
  type: aws
  region: eu-west-1
  cache_stopped_nodes: true

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: { CPU: 0 } # The head's cores are for the master.
    node_config:
      InstanceType: m7i.xlarge
      ImageId: &image UBUNTU_AMI
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 100 }
  worker:
    min_workers: 8
    max_workers: 8
    resources: {}
    node_config:
      InstanceType: c7a.8xlarge
      ImageId: *image
      InstanceMarketOptions: { MarketType: spot }

file_mounts:
  ~/.ray/auth_token: ~/.ray/auth_token
  ~/wheels: dist
cluster_synced_files: []

setup_commands:
  - sudo apt-get update && sudo apt-get install --yes python3-venv tmux
  - python3 -m venv ~/venv
  # Earlier wheels stay in that folder, and pip would keep an installed one of the same version.
  - >-
    wheel=$(ls -t ~/wheels/parbb-*.whl | head -n 1) &&
    ~/venv/bin/pip install "$wheel" "ray[default]" boto3 &&
    ~/venv/bin/pip install --force-reinstall --no-deps "$wheel"
  - sudo ln -sf ~/venv/bin/parbb ~/venv/bin/ray /usr/local/bin/
  - parbb compile

# Ray's default is a bare `pip install boto3`, which Ubuntu refuses.
head_setup_commands: []

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; RAY_USAGE_STATS_REPORT_URL=off ray start --head --port=6379
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
