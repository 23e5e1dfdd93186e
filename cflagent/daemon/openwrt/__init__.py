"""What the daemon speaks on OpenWrt: UCI, ubus and procd."""
