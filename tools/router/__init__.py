"""The OpenWrt bundle on a router's Python and processor, under emulation."""
