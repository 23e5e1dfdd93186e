"""Tests the OpenWrt bundle on OpenWrt's own programs, in the lab."""
