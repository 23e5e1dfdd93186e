#!/bin/busybox sh
# The MIPS guest's first process. All of its files are in the initramfs.
set -e
/bin/busybox --install -s /bin
mkdir -p /proc /sys /dev /run/lab /tmp /var
ln -s /run /var/run
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t debugfs debugfs /sys/kernel/debug
mount -t devtmpfs devtmpfs /dev
for module in /modules/*.ko; do
    case $module in
        *-cfg80211.ko) insmod "$module" ieee80211_regdom=US ;;
        *-mac80211_hwsim.ko) insmod "$module" radios=0 ;;
        *) insmod "$module" ;;
    esac
done
ip link set lo up
until [ -e /dev/vport0p1 ]; do sleep 1; done
# The shell stays as PID 1 to reap orphans. When it ends, so does QEMU.
/usr/bin/python3 -I /server.py
