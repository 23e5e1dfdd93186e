# Settings belong in /etc/config/cflagent, which wins over this file.

# /var is in memory here, and what it has learned should survive a power cut.
state_dir: /etc/cflagent/state
runtime_dir: /var/run/cflagent
